import { existsSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Loader, Plugin } from 'esbuild';

const OWN_LOOKUP = Symbol('own lookup');
const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/;
const SOURCE_FILE = /\.[cm]?[jt]sx?$/;
const AGAC_IMPORT = /^import\s*\{[\w\s,]*\}\s*from\s*['"]agac['"]/m;
const NAMES_ITS_FILE = /__dirname|__filename|import\.meta|require\.resolve/;

type ReadFile = (path: string) => string;

/** `defineTool` only carries types, so a tool needs no installed agac. */
export const agacModule: Plugin = {
  name: 'agac',
  setup(build) {
    build.onResolve({ filter: /^agac$/ }, () => ({ path: 'agac', namespace: 'agac', sideEffects: false }));
    build.onLoad({ filter: /^/, namespace: 'agac' }, () => ({
      contents: 'export function defineTool(tool) { return tool; }',
    }));
  },
};

/** Makes `defineTool` a global in code to be hashed: only then can esbuild drop the other tools' definitions. */
export const globalDefineTool = (read: ReadFile): Plugin => ({
  name: 'global defineTool',
  setup(build) {
    build.initialOptions.pure = ['defineTool'];
    build.onLoad({ filter: SOURCE_FILE, namespace: 'file' }, ({ path }) => ({
      contents: withoutAgacImport(read(path)),
      loader: loaderOf(path),
    }));
  },
});

export function withoutAgacImport(text: string): string {
  return text.replace(AGAC_IMPORT, (statement) => statement.replace(/\S/g, ' '));
}

/**
 * Leaves installed packages out of the bundle, for Node to load. They are named by path in code that will run, and by
 * version in code that will be hashed. A bare name that leads to a project file, such as a tsconfig alias, is bundled.
 */
export function externalPackages(naming: 'path' | 'version'): Plugin {
  return {
    name: 'packages',
    setup(build) {
      build.onResolve({ filter: /^[^./]|\.node$/ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
        if (pluginData === OWN_LOOKUP) return undefined;
        if (isBuiltin(path)) return { path: path.replace(/^(node:)?/, 'node:'), external: true, sideEffects: false };
        const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: OWN_LOOKUP });
        const packageFolder = PACKAGE_FOLDER.exec(found.path)?.[0];
        if (packageFolder === undefined && !found.path.endsWith('.node')) return undefined;
        if (naming === 'version') return { path: `${path}@${versionOf(packageFolder)}`, external: true };
        return { path: kind === 'require-call' ? found.path : pathToFileURL(found.path).href, external: true };
      });
    },
  };
}

/** A local `.js` file is CommonJS or a module by what it says, whatever `type` a package.json sets. */
export const formatBySyntax: Plugin = {
  name: 'format by syntax',
  setup(build) {
    build.onResolve({ filter: /^/ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
      if (pluginData === OWN_LOOKUP) return undefined;
      const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: OWN_LOOKUP });
      // esbuild reads no package.json for a path that a plugin gives it.
      return found.path.endsWith('.js') && !found.external ? { path: found.path } : undefined;
    });
  },
};

/** Lets each bundled file see its own path, with the help of `FILE_NAMES`. */
export const fileIdentity = (read: ReadFile): Plugin => ({
  name: 'file identity',
  setup(build) {
    build.onLoad({ filter: SOURCE_FILE, namespace: 'file' }, ({ path }) => {
      const text = read(path).replace(/^\uFEFF?#!/, '//');
      if (!NAMES_ITS_FILE.test(text)) return undefined;
      const meta = JSON.stringify({ filename: path, dirname: dirname(path), url: pathToFileURL(path).href });
      // The declaration goes on the first line, so that every line keeps its number.
      const contents = `var __agacFile = __agac.file(${meta}); ${text}`;
      return { contents, loader: loaderOf(path) };
    });
  },
});

/** Loads the files that no other plugin has loaded. */
export const filesFrom = (read: ReadFile): Plugin => ({
  name: 'files',
  setup(build) {
    build.onLoad({ filter: /\.(?:[cm]?[jt]sx?|json)$/, namespace: 'file' }, ({ path }) => ({
      contents: read(path),
      loader: loaderOf(path),
    }));
  },
});

export const FILE_NAMES = {
  __dirname: '__agacFile.meta.dirname',
  __filename: '__agacFile.meta.filename',
  'import.meta': '__agacFile.meta',
  'require.resolve': '__agacFile.resolve',
};

function loaderOf(path: string): Loader {
  return path.replace(/^.*\.[cm]?/, '') as Loader;
}

function versionOf(packageFolder: string | undefined): string {
  const manifest = packageFolder && join(packageFolder, 'package.json');
  if (!manifest || !existsSync(manifest)) return '';
  return (JSON.parse(readFileSync(manifest, 'utf8')) as { version?: string }).version ?? '';
}
