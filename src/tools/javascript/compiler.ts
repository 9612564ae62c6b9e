import { createHash } from 'node:crypto';
import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { BuildFailure, BuildOptions, Message, StdinOptions } from 'esbuild';
import type { Diagnostic, Location } from '../../base/diagnostic.js';
import type { Bundle, Compiled, Environment } from '../program.js';
import { noUses, type Surroundings, type Uses } from '../uses.js';
import {
  agacModule,
  externalPackages,
  FILE_NAMES,
  fileIdentity,
  filesFrom,
  formatBySyntax,
  globalDefineTool,
  withoutAgacImport,
} from './plugins.js';
import { nameOf, parseStatements } from './syntax.js';
import { findUses } from './use-finder.js';

const NEEDS_OWN_PROCESS = /\bprocess\d*\.(?:exit|abort|kill|chdir)\b|"node:child_process"/;
/** Code with none of these words uses nothing but its input, and is spared a further build. */
const MAY_USE_MORE = /\b(?:import|require|__require|process\d*|fetch|WebSocket)\b/;

interface ExportedTool {
  name: string;
  exportName: string;
  location: Location;
}

/** Turns a tool's file and its local imports into code that can be run, and a hash. */
export class JavaScriptCompiler {
  private readonly bundles = new Map<string, Promise<Bundle>>();

  private readonly texts = new Map<string, string>();

  constructor(
    private readonly root: string,
    private readonly env: Environment,
  ) {}

  async compile({ name, exportName, location }: ExportedTool): Promise<Compiled> {
    const file = realpathSync(location.file);
    try {
      const hashedCode = await this.codeToHash(file, exportName);
      const bundling = this.bundles.get(file) ?? this.bundle(file);
      this.bundles.set(file, bundling);
      const bundle = await bundling;
      const surroundings = { cwd: this.root, env: this.env, args: [] };
      const uses = MAY_USE_MORE.test(hashedCode)
        ? await this.usesOf(entryOf(file, exportOf(exportName)), surroundings)
        : noUses();
      const needsOwnProcess = NEEDS_OWN_PROCESS.test(hashedCode);
      return {
        program: { language: 'javascript', name, root: this.root, location, exportName, bundle, needsOwnProcess },
        codeHash: createHash('sha256').update(hashedCode).digest('hex'),
        uses: { ...uses, code: [] },
      };
    } catch (error) {
      const { errors } = error as Partial<BuildFailure>;
      if (errors === undefined) throw error;
      return { problems: errors.map((message) => this.toDiagnostic(message, location)) };
    }
  }

  /** Finds what a script uses. With `text`, it was written into a command. Gives undefined if it cannot be built. */
  async scanScript(
    { path, text }: { path: string; text?: string },
    surroundings: Surroundings,
  ): Promise<Uses | undefined> {
    const contents = text ?? `import ${JSON.stringify(path)}`;
    try {
      return await this.usesOf({ contents, resolveDir: dirname(path) }, surroundings);
    } catch (error) {
      if ((error as Partial<BuildFailure>).errors === undefined) throw error;
      return undefined;
    }
  }

  private async usesOf(entry: StdinOptions, surroundings: Surroundings): Promise<Uses> {
    const { outputFiles, metafile } = await this.build(entry, {
      plugins: [
        agacModule,
        externalPackages('version'),
        formatBySyntax,
        fileIdentity(this.readWithoutAgac),
        globalDefineTool(this.read),
      ],
      define: FILE_NAMES,
    });
    const files = Object.keys(metafile.inputs).filter((name) => name !== '<stdin>' && !name.startsWith('agac:'));
    const code = files.map((name) => resolve(realpathSync(this.root), name));
    return { ...findUses(outputFiles.map((output) => output.text).join(''), surroundings), code };
  }

  /** Each file is read once, so that the code that runs is the code that was hashed. */
  private readonly read = (path: string): string => {
    const text = this.texts.get(path) ?? readFileSync(path, 'utf8');
    this.texts.set(path, text);
    return text;
  };

  private readonly readWithoutAgac = (path: string): string => withoutAgacImport(this.read(path));

  /** Returns the code that one export depends on, without comments, types, layout or the rest of its file. */
  private async codeToHash(file: string, exportName: string): Promise<string> {
    const { outputFiles } = await this.build(entryOf(file, exportOf(exportName)), {
      plugins: [agacModule, externalPackages('version'), formatBySyntax, globalDefineTool(this.read)],
      minifyWhitespace: true,
      legalComments: 'none',
    });
    return outputFiles.map((output) => output.text).join('');
  }

  private async bundle(file: string): Promise<Bundle> {
    const { outputFiles, metafile } = await this.build(entryOf(file, 'export * as exported'), {
      plugins: [agacModule, externalPackages('path'), formatBySyntax, fileIdentity(this.read)],
      define: {
        ...FILE_NAMES,
        'globalThis.console': '__agac.console',
        'globalThis.process': '__agac.process',
        'global.console': '__agac.console',
        'global.process': '__agac.process',
      },
      sourcemap: 'external',
      sourcesContent: false,
    });
    const output = (ending: string) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? '';
    const isStrict = Object.values(metafile.inputs).every((input) => input.format !== 'cjs');
    return { file, ...asFunctionBody(output('.js'), isStrict), sourceMap: output('.map') };
  }

  private async build(stdin: StdinOptions, options: BuildOptions) {
    const esbuild = await import('esbuild');
    return esbuild.build({
      ...options,
      plugins: [...(options.plugins ?? []), filesFrom(this.read)],
      stdin,
      absWorkingDir: realpathSync(this.root),
      outfile: 'bundle.js',
      write: false,
      metafile: true,
      bundle: true,
      format: 'esm',
      platform: 'node',
      target: 'node20.19',
      // Packages resolve as Node resolves them.
      conditions: [],
      mainFields: ['main'],
      logLevel: 'silent',
    });
  }

  private toDiagnostic({ text, location }: Message, tool: Location): Diagnostic {
    const isPackage = /^Could not resolve "[^./]/.test(text);
    const hint = isPackage ? "If it is a package, install it in the project's folder with npm." : undefined;
    const message = `${text.replace('"agac:agac"', '"agac"')}.`;
    if (location === null || location.file === '<stdin>') return { severity: 'error', message, hint, location: tool };
    // esbuild counts bytes.
    const line = Buffer.from(location.lineText);
    const column = line.subarray(0, location.column).toString().length + 1;
    const length = line.subarray(location.column, location.column + location.length).toString().length || undefined;
    const file = join(this.root, location.file);
    return { severity: 'error', message, hint, location: { file, line: location.line, column, length } };
  }
}

function entryOf(file: string, exportClause: string): StdinOptions {
  return { contents: `${exportClause} from ${JSON.stringify(file)}`, resolveDir: dirname(file) };
}

function exportOf(exportName: string): string {
  return `export { ${JSON.stringify(exportName)} as tool }`;
}

/**
 * Rewrites a module as the body of a function, with every line in its place. A real module could be neither given
 * its own `console` and `process` nor freed when the run ends.
 */
function asFunctionBody(module: string, isStrict: boolean): Pick<Bundle, 'code' | 'imports'> {
  const imports: Bundle['imports'] = [];
  const bindings: string[] = [];
  let body = '';
  let copiedTo = 0;
  for (const statement of parseStatements(module, false)) {
    if (statement.type !== 'ImportDeclaration' && statement.type !== 'ExportNamedDeclaration') continue;
    body += module.slice(copiedTo, statement.start ?? 0);
    copiedTo = statement.end ?? 0;
    if (statement.type === 'ExportNamedDeclaration') {
      const [exported] = statement.specifiers.filter((specifier) => specifier.type === 'ExportSpecifier');
      body += `return [${exported?.local.name}];`;
      continue;
    }
    body += module.slice(statement.start ?? 0, copiedTo).replace(/[^\n]/g, '');
    const names: string[] = [];
    for (const specifier of statement.specifiers) {
      let value = `__agac.imported[${imports.length}]`;
      if (specifier.type !== 'ImportNamespaceSpecifier') {
        const name = specifier.type === 'ImportSpecifier' ? nameOf(specifier.imported) : 'default';
        names.push(name);
        value += `[${JSON.stringify(name)}]`;
      }
      bindings.push(`const ${specifier.local.name} = ${value};`);
    }
    imports.push({ specifier: statement.source.value, names });
  }
  return { code: `${isStrict ? "'use strict';" : ''}${bindings.join('')}${body}`, imports };
}
