import { readFileSync, statSync } from 'node:fs';
import { dirname, join, parse, resolve } from 'node:path';
import type { Location } from '../../base/diagnostic.js';
import type { Candidate, Environment, FileScan } from '../program.js';
import { JavaScriptCompiler } from './compiler.js';
import { readExports, type Value } from './exports.js';
import { parseStatements } from './syntax.js';

const EXTENSIONS = ['.ts', '.mts', '.js', '.mjs', '.cts', '.cjs'];

interface Export extends Value {
  /** The origin names the file and the variable that hold the value. */
  origin: string;
}

/** Finds what JavaScript and TypeScript files export, following what they export from other local files. */
export class JavaScriptScanner {
  private readonly compiler: JavaScriptCompiler;
  private readonly files = new Map<string, Map<string, Export>>();

  constructor(root: string, env: Environment) {
    this.compiler = new JavaScriptCompiler(root, env);
  }

  scan(file: string): FileScan {
    try {
      return { candidates: [...this.exportsOf(file)].map(([name, value]) => this.candidate(file, name, value)) };
    } catch (error) {
      if (!(error instanceof SyntaxError && 'loc' in error)) throw error;
      const { line, column } = error.loc as { line: number; column: number };
      const message = `Syntax error: ${error.message.replace(/\.? \(\d+:\d+\)$/, '')}.`;
      return { candidates: [], problem: { severity: 'error', message, location: { file, line, column: column + 1 } } };
    }
  }

  private candidate(file: string, exportName: string, value: Export): Candidate {
    const name = exportName === 'default' ? (value.name ?? parse(file).name) : exportName;
    const location = locate(file, value.at);
    return {
      info: { name, language: 'javascript', location, description: value.description },
      origin: value.origin,
      declared: value.maybeFunction,
      compile: () => this.compiler.compile({ name, exportName, location }),
    };
  }

  private exportsOf(file: string): Map<string, Export> {
    const known = this.files.get(file);
    if (known) return known;
    const text = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
    const { values, starSources } = readExports(parseStatements(text, file.endsWith('ts')));
    const found = new Map<string, Export>();
    // The file is noted before imports are followed, since files may import each other.
    this.files.set(file, found);
    for (const source of starSources) {
      for (const [name, value] of this.importedFrom(file, source)) {
        if (name !== 'default') found.set(name, { ...value, at: undefined });
      }
    }
    for (const [name, value] of values) {
      const original = value.imported && this.importedFrom(file, value.imported.source).get(value.imported.name);
      found.set(name, original ? { ...original, at: value.at } : { ...value, origin: `${file}#${value.name ?? name}` });
    }
    return found;
  }

  private importedFrom(importer: string, source: string): Map<string, Export> {
    const file = source.startsWith('.') ? findModule(resolve(dirname(importer), source)) : undefined;
    try {
      return file === undefined ? new Map() : this.exportsOf(file);
    } catch {
      // Compiling a tool that needs the file reports what is wrong with it.
      return new Map();
    }
  }
}

function findModule(path: string): string | undefined {
  const bases = [path, join(path, 'index')];
  const completed = bases.flatMap((base) => EXTENSIONS.map((extension) => base + extension));
  return [path, path.replace(/js$/, 'ts'), ...completed].find((file) =>
    statSync(file, { throwIfNoEntry: false })?.isFile(),
  );
}

function locate(file: string, at: Value['at']): Location {
  if (!at) return { file, line: 1, column: 1 };
  const { start, end } = at;
  const length = start.line === end.line ? end.column - start.column : undefined;
  return { file, line: start.line, column: start.column + 1, length };
}
