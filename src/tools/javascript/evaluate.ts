import Module, { createRequire, isBuiltin } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Bundle } from '../program.js';
import type { Scope } from './scope.js';
import { cloneEvenProxies } from './seed-copy.js';

export type Exports = Record<string, unknown>;

interface CompiledBundle {
  importModule(specifier: string): Promise<Exports>;
  run(...globals: unknown[]): Promise<[Exports]>;
}

/** Returns the file name that stack traces give for a bundle's code. */
export function scriptName(bundle: Bundle): string {
  return `${bundle.file}.bundle`;
}

/** Runs a bundle's top level and returns what its file exports. */
export async function evaluate(bundle: Bundle, scope: Scope): Promise<Exports> {
  const { importModule, run } = compile(bundle);
  const replaced: Exports = { 'node:process': scope.process, 'node:console': scope.console };
  const realRequire = createRequire(bundle.file);
  const require = Object.assign((id: string) => replaced[id] ?? realRequire(id), realRequire, { main: {} });

  const imported: Exports[] = [];
  for (const { specifier, names } of bundle.imports) {
    let exports: Exports;
    if (specifier in replaced) exports = { default: replaced[specifier], ...(replaced[specifier] as Exports) };
    else if (specifier.endsWith('.json')) exports = { default: realRequire(fileURLToPath(specifier)) };
    else exports = await importModule(specifier);
    imported.push(withNames(exports, names, specifier));
  }
  const host = { console: scope.console, process: scope.process, imported, file: identify };
  const [exports] = await run(host, scope.console, scope.process, require, cloneEvenProxies);
  return exports;
}

/** Compiles the bundle as CommonJS, which is the only way without a flag to make `import()` work from its folder. */
function compile(bundle: Bundle): CompiledBundle {
  const module = new Module(scriptName(bundle)) as Module & { _compile(code: string, filename: string): void };
  const globals = '__agac, console, process, require, structuredClone, module, exports';
  // The bundle starts on the first line, where its source map expects it.
  const run = `exports.run = (${globals}) => (async function () {${bundle.code}\n})();`;
  module._compile(`${run}\nexports.importModule = (specifier) => import(specifier);`, scriptName(bundle));
  return module.exports as CompiledBundle;
}

/** Node cannot list every export of a CommonJS package, so a missing name is looked for on the default export. */
function withNames(exports: Exports, names: string[], specifier: string): Exports {
  const missing = names.filter((name) => !(name in exports));
  if (missing.length === 0) return exports;
  const whole: Exports = Object(exports.default);
  const unknown = missing.find((name) => !(name in whole));
  if (unknown !== undefined) {
    const source = isBuiltin(specifier) ? specifier : specifier.replace(/^.*\/node_modules\//, '');
    throw new SyntaxError(`"${source}" does not export "${unknown}"`);
  }
  return { ...exports, ...Object.fromEntries(missing.map((name) => [name, whole[name]])) };
}

/** Builds `import.meta` and `require.resolve` for one of the bundled files. */
function identify(place: { filename: string; dirname: string; url: string }): unknown {
  const { resolve } = createRequire(place.filename);
  function resolveToUrl(specifier: string): string {
    if (/^[./]|^\w+:/.test(specifier)) return new URL(specifier, place.url).href;
    return isBuiltin(specifier) ? `node:${specifier}` : pathToFileURL(resolve(specifier)).href;
  }
  return { meta: { ...place, resolve: resolveToUrl }, resolve };
}
