import { build } from 'esbuild';
import { expect, test } from 'vitest';

test('importing the model layer loads no heavy package', async () => {
  const entry = 'src/models/index.ts';
  const { metafile } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    metafile: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  const loaded = new Set([entry]);
  for (const path of loaded) {
    for (const imported of metafile.inputs[path]?.imports ?? []) {
      if (imported.kind === 'import-statement') loaded.add(imported.path);
    }
  }
  expect([...loaded].filter((path) => !/^(src\/|node:)/.test(path))).toEqual(['p-limit']);
});
