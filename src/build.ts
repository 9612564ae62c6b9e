// The part of `npm run build` that the compiler does not do.

import { chmodSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { configSchemaFiles } from './compile/config/json-schema.js';
import { PACKAGE_ROOT } from './values/package.js';

const dist = join(PACKAGE_ROOT, 'dist');
const command = join(dist, 'cli', 'main.js');
const pythonRuntime = join('tools', 'python', 'runtime');

/** A module still finds the files beside it. Every bundled file lies one folder below `dist/`. */
const keepingPlaces: Plugin = {
  name: 'keeping-places',
  setup(bundler) {
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      const place = JSON.stringify(`../${relative(dist, path).split(sep).join('/')}`);
      const source = readFileSync(path, 'utf8');
      return { contents: source.replace(/(?<!')import\.meta\.url/g, `new URL(${place}, import.meta.url).href`) };
    });
  },
};

/** Node takes longer to load the command's hundreds of small modules than to do a short run. */
async function bundleCommand(): Promise<void> {
  rmSync(join(dist, 'chunks'), { recursive: true, force: true });
  await build({
    entryPoints: { 'cli/main': command },
    outdir: dist,
    chunkNames: 'chunks/[name]-[hash]',
    allowOverwrite: true,
    bundle: true,
    splitting: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
    plugins: [keepingPlaces],
  });
  chmodSync(command, 0o755);
}

/** A plain script, since a page that is opened from disk may load no module. */
async function bundleSite(): Promise<void> {
  const client = join(PACKAGE_ROOT, 'src', 'web', 'client');
  await build({
    entryPoints: { app: join(client, 'main.tsx'), style: join(client, 'styles', 'index.css') },
    outdir: join(dist, 'site'),
    bundle: true,
    minify: true,
    format: 'iife',
    target: 'es2022',
  });
  cpSync(join(client, 'index.html'), join(dist, 'site', 'index.html'));
}

cpSync(join(PACKAGE_ROOT, 'src', pythonRuntime), join(dist, pythonRuntime), { recursive: true });
await Promise.all([bundleCommand(), bundleSite()]);
mkdirSync(join(dist, 'schemas'), { recursive: true });
for (const [name, text] of Object.entries(configSchemaFiles())) writeFileSync(join(dist, 'schemas', name), text);
