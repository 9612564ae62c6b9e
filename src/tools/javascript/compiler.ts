import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { BuildFailure, BuildOptions, Message } from 'esbuild';
import type { Diagnostic, Location } from '../../base/diagnostic.js';
import type { Bundle, Compiled } from '../program.js';
import { agacModule, externalPackages, FILE_NAMES, fileIdentity, formatBySyntax, globalDefineTool } from './plugins.js';
import { nameOf, parseStatements } from './syntax.js';

const NEEDS_OWN_PROCESS = /\bprocess\d*\.(?:exit|abort|kill|chdir)\b|"node:child_process"/;

interface ExportedTool {
  name: string;
  exportName: string;
  location: Location;
}

/** Turns a tool's file and its local imports into code that can be run, and a hash. */
export class JavaScriptCompiler {
  private readonly bundles = new Map<string, Promise<Bundle>>();

  constructor(private readonly root: string) {}

  async compile({ name, exportName, location }: ExportedTool): Promise<Compiled> {
    const file = realpathSync(location.file);
    try {
      const hashedCode = await this.codeToHash(file, exportName);
      const bundling = this.bundles.get(file) ?? this.bundle(file);
      this.bundles.set(file, bundling);
      const bundle = await bundling;
      const needsOwnProcess = NEEDS_OWN_PROCESS.test(hashedCode);
      return {
        program: { language: 'javascript', name, root: this.root, location, exportName, bundle, needsOwnProcess },
        codeHash: createHash('sha256').update(hashedCode).digest('hex'),
      };
    } catch (error) {
      const { errors } = error as Partial<BuildFailure>;
      if (errors === undefined) throw error;
      return { problems: errors.map((message) => this.toDiagnostic(message, location)) };
    }
  }

  /** Returns the code that one export depends on, without comments, types, layout or the rest of its file. */
  private async codeToHash(file: string, exportName: string): Promise<string> {
    const { outputFiles } = await this.build(file, `export { ${JSON.stringify(exportName)} as tool }`, {
      plugins: [agacModule, externalPackages('version'), formatBySyntax, globalDefineTool],
      minifyWhitespace: true,
      legalComments: 'none',
    });
    return outputFiles.map((output) => output.text).join('');
  }

  private async bundle(file: string): Promise<Bundle> {
    const { outputFiles, metafile } = await this.build(file, 'export * as exported', {
      plugins: [agacModule, externalPackages('path'), formatBySyntax, fileIdentity],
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

  private async build(file: string, exportClause: string, options: BuildOptions) {
    const esbuild = await import('esbuild');
    return esbuild.build({
      ...options,
      stdin: { contents: `${exportClause} from ${JSON.stringify(file)}`, resolveDir: dirname(file) },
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
