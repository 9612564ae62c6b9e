import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { REPOSITORY } from '../../support/project.js';

/** The two edits that docs/architecture.md asks for: a kind is added to its list. */
const LISTED = [
  { file: 'src/actions/kinds.ts', list: 'ACTION_KINDS', kind: 'panelKind', module: 'panel.ts' },
  { file: 'src/engine/inputs/inputs.ts', list: 'SOURCE_KINDS', kind: 'counterKind', module: 'counter.ts' },
];

function sourceOf(path: string): string {
  // A module still finds the files that lie beside it in dist/.
  const place = pathToFileURL(join(REPOSITORY, 'dist', relative(join(REPOSITORY, 'src'), path)));
  const source = readFileSync(path, 'utf8').replace(/(?<!')import\.meta\.url/g, JSON.stringify(place.href));
  const entry = LISTED.find(({ file }) => join(REPOSITORY, file) === path);
  if (entry === undefined) return source;
  const module = JSON.stringify(fileURLToPath(new URL(entry.module, import.meta.url)));
  const listed = source.replace(new RegExp(`(${entry.list}:.*?= \\[.*?),?\\s*\\];`, 's'), `$1, ${entry.kind}];`);
  return `import { ${entry.kind} } from ${module};\n${listed}`;
}

/** Builds the real command with the kinds of this folder in it. It lies under node_modules, where it finds its packages. */
export async function buildExtendedCommand() {
  const cache = join(REPOSITORY, 'node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'agac-kinds-'));
  await build({
    entryPoints: ['main', 'execute'].map((name) => join(REPOSITORY, `src/cli/${name}.ts`)),
    outdir: folder,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    plugins: [
      {
        name: 'extended',
        setup: (bundler) =>
          bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({ contents: sourceOf(path), loader: 'ts' })),
      },
    ],
  });
  const { execute } = await import(join(folder, 'execute.mjs'));
  return { path: join(folder, 'main.mjs'), execute, remove: () => rmSync(folder, { recursive: true }) };
}
