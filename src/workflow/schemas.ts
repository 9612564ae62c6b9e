import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { Diagnostics, type Location } from '../base/diagnostic.js';
import { AgacError } from '../base/errors.js';
import { excerpt } from '../base/excerpt.js';
import { type Json, stringifyJson } from '../base/json.js';
import { nearest, suggest } from '../base/suggest.js';
import { readYamlDocument } from './document/index.js';
import type { Mistake, SchemaDocument } from './language/schema/document.js';
import { compileSchema } from './language/schema/index.js';
import type { OutputSchema } from './language/schema/types.js';

const EXTENSIONS = ['.yml', '.yaml', '.json'];
const MOST_RUN_TIME_SCHEMAS = 200;

/** Finds, reads and compiles the schemas of one project. */
export class SchemaCatalog {
  /** Lists the schema files by their paths from the folder, with forward slashes. */
  private listing?: string[];
  private readonly byFile = new Map<string, OutputSchema>();
  private readonly byValue = new Map<string, OutputSchema>();

  /** `folder` is the absolute `schema_path`, and may not exist. */
  constructor(
    private readonly folder: string,
    private readonly diagnostics: Diagnostics,
  ) {}

  /** `schema` is a name or an inline definition. Mistakes are reported, and give undefined. */
  resolve(
    schema: Json,
    fallbackName: string,
    locate: (path: readonly (string | number)[], part?: 'key' | 'value') => Location,
  ): OutputSchema | undefined {
    return this.compile(schema, fallbackName, locate, this.diagnostics);
  }

  /** Lists every file that compiles. */
  all(): { file: string; schema: OutputSchema }[] {
    return listSchemaFiles(this.folder, new Set()).flatMap((name) => {
      const schema = this.compile(name, name, () => undefined, new Diagnostics());
      return schema ? [{ file: join(this.folder, name), schema }] : [];
    });
  }

  /** Compiles a schema that a `dispatch_task` tool returned for a record. Throws an `AgacError` if it has mistakes. */
  resolveAtRunTime(schema: Json, fallbackName: string): OutputSchema {
    const key = stringifyJson([fallbackName, schema]);
    const diagnostics = new Diagnostics();
    const compiled = this.byValue.get(key) ?? this.compile(schema, fallbackName, () => undefined, diagnostics);
    if (compiled === undefined) throw runTimeError(diagnostics);

    // A map keeps insertion order, so its first key is the one that has gone unused longest.
    this.byValue.delete(key);
    this.byValue.set(key, compiled);
    const [oldest = ''] = this.byValue.keys();
    if (this.byValue.size > MOST_RUN_TIME_SCHEMAS) this.byValue.delete(oldest);
    return compiled;
  }

  private compile(
    schema: Json,
    name: string,
    locate: SchemaDocument['locate'],
    diagnostics: Diagnostics,
  ): OutputSchema | undefined {
    if (typeof schema === 'object' && schema !== null) {
      const open = this.opener(this.folder, new Map(), diagnostics);
      return compileSchema({ name, value: schema, locate, open }, diagnostics);
    }
    const file = typeof schema === 'string' ? this.find(schema.trim()) : notASchema(schema);
    if (typeof file !== 'string') {
      diagnostics.error(file.message, locate([]), file.hint);
      return undefined;
    }
    if (!this.byFile.has(file)) {
      const document = this.read(file, new Map(), diagnostics);
      const compiled = document && compileSchema(document, diagnostics);
      if (compiled) this.byFile.set(file, compiled);
    }
    return this.byFile.get(file);
  }

  /** `opened` holds the files of one schema, so that files which refer to each other meet the same document. */
  private read(
    file: string,
    opened: Map<string, SchemaDocument>,
    diagnostics: Diagnostics,
  ): SchemaDocument | undefined {
    if (opened.has(file)) return opened.get(file);
    const { value, locate } = readYamlDocument(file, diagnostics);
    if (value === undefined) return undefined;
    const document: SchemaDocument = {
      name: basename(file, extname(file)),
      value,
      locate,
      open: this.opener(dirname(file), opened, diagnostics),
    };
    opened.set(file, document);
    return document;
  }

  /** A `$ref` is a path from the file that holds it, or else a schema's name. */
  private opener(from: string, opened: Map<string, SchemaDocument>, diagnostics: Diagnostics): SchemaDocument['open'] {
    return (address) => {
      const nearby = ['', ...EXTENSIONS].map((extension) => resolve(from, address + extension));
      const file = nearby.find((path) => isSchemaName(path) && kindOf(path) === 'file') ?? this.find(address);
      if (typeof file !== 'string') return file;
      return this.read(file, opened, diagnostics) ?? { message: `The schema "${address}" cannot be read.` };
    };
  }

  private find(name: string): string | Mistake {
    this.listing ??= listSchemaFiles(this.folder, new Set());
    const wanted = name.replaceAll('\\', '/').replace(/^\.\//, '');
    const spellings = (file: string): string[] => [file, withoutExtension(file)];
    const exact = this.listing.filter((file) => spellings(file).includes(wanted));
    const nested = this.listing.filter((file) => spellings(file).some((spelling) => spelling.endsWith(`/${wanted}`)));
    const matches = exact.length > 0 ? exact : nested;
    const [first] = matches;
    if (first !== undefined && matches.length === 1) return join(this.folder, first);

    if (first !== undefined) {
      const names = matches.map(withoutExtension);
      const choices = new Set(names).size === names.length ? names : matches;
      return {
        message: `Several schemas are named "${name}": ${matches.join(', ')}.`,
        hint: `Say which: ${choices.map((choice) => `"${choice}"`).join(' or ')}.`,
      };
    }
    const known = this.listing.map(withoutExtension).map((path) => (wanted.includes('/') ? path : basename(path)));
    const stem = withoutExtension(wanted);
    const place = nearest(stem, known) ? '' : ` A schema goes by the name of its file in ${basename(this.folder)}/.`;
    const hint =
      known.length > 0 ? suggest(stem, known, 'schemas') + place : `There is no schema file in ${this.folder}.`;
    return { message: `Unknown schema "${name}".`, hint };
  }
}

function listSchemaFiles(folder: string, visited: Set<string>): string[] {
  if (kindOf(folder) !== 'folder' || visited.has(realpathSync(folder))) return [];
  visited.add(realpathSync(folder));
  const names = readdirSync(folder).filter((name) => !name.startsWith('.'));
  return names.sort().flatMap((name) => {
    const path = join(folder, name);
    if (kindOf(path) === 'file') return isSchemaName(name) ? [name] : [];
    return listSchemaFiles(path, visited).map((file) => `${name}/${file}`);
  });
}

function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}

function isSchemaName(path: string): boolean {
  return EXTENSIONS.includes(extname(path).toLowerCase());
}

function withoutExtension(path: string): string {
  return isSchemaName(path) ? path.slice(0, -extname(path).length) : path;
}

function notASchema(value: Json): Mistake {
  return { message: `A schema is a name or a definition, not ${excerpt(value)}.` };
}

function runTimeError(diagnostics: Diagnostics): AgacError {
  const errors = diagnostics.all.filter(({ severity }) => severity === 'error');
  const sentences = errors.map(({ message, location }) =>
    location ? `${location.file}:${location.line}: ${message}` : message,
  );
  return new AgacError(`The schema that the tool returned cannot be used. ${sentences.join(' ')}`, errors[0]?.hint);
}
