import type { Diagnostic } from '../../../base/diagnostic.js';
import { isJsonObject, type Json, type JsonObject, setField } from '../../../base/json.js';
import { Converter } from './converter.js';
import { type Mistake, type Place, type SchemaDocument, valueAt } from './document.js';
import { DEFINITIONS, findEndlessDefinition, findReferenced } from './references.js';

export interface Bundle {
  json: JsonObject;
  diagnostics: Diagnostic[];
  /** Holds the `properties` objects within `json` that came from a short form. */
  shortForms: ReadonlySet<Json | undefined>;
}

/** Makes one JSON Schema of a document. Whatever it refers to, in any file, goes under its own `$defs`. */
export function bundle(document: SchemaDocument): Bundle {
  const referenced = new Map<string, Place>();
  const converter = new Converter((reference, from) => nameOf(findReferenced(reference, from), referenced));
  const top: Place = { document, path: [] };
  const root = converter.topLevel(document.value, top);

  // Converting one definition can add others, which this loop then reaches too.
  const definitions: JsonObject = {};
  for (const [name, place] of referenced) {
    const isWholeFile = place.path.length === 0;
    const value = valueAt(place.document.value, place.path) ?? null;
    const isTopLevel = isWholeFile && (place.document === document || Array.isArray(value));
    const schema = isTopLevel ? converter.topLevel(value, place) : converter.schema(value, place, isWholeFile);
    setField(definitions, name, schema);
  }

  const { diagnostics, shortForms } = converter;
  const endless = referenced.get(findEndlessDefinition(definitions) ?? '');
  if (endless) {
    const hint = 'A schema can hold itself only inside "properties" or "items".';
    converter.report({ message: 'This schema refers to itself in a circle.', hint }, endless);
    return { json: {}, diagnostics, shortForms };
  }
  return { json: assemble(root, definitions), diagnostics, shortForms };
}

function nameOf(target: Place | Mistake, referenced: Map<string, Place>): string | Mistake {
  if ('message' in target) return target;
  const stem = String(target.path.at(-1) ?? target.document.name)
    .replace(/[^\w-]|^$/g, '_')
    .replace(/^__/, '_');
  for (let number = 1; ; number++) {
    const name = number === 1 ? stem : `${stem}_${number}`;
    const holder = referenced.get(name) ?? target;
    if (holder.document !== target.document || JSON.stringify(holder.path) !== JSON.stringify(target.path)) continue;
    referenced.set(name, target);
    return DEFINITIONS + name;
  }
}

/** A root that only refers to a definition is replaced by it, since vendors want to see the root's type. */
function assemble(root: Json, definitions: JsonObject): JsonObject {
  if (!isJsonObject(root)) return root ? {} : { not: {} };
  const { $ref, ...rest } = root;
  const target = typeof $ref === 'string' ? definitions[$ref.slice(DEFINITIONS.length)] : undefined;
  if (isJsonObject(target) && Object.keys(rest).every((key) => key === 'title' || key === 'description')) {
    return assemble({ ...target, ...rest }, definitions);
  }
  return Object.keys(definitions).length > 0 ? { ...root, $defs: definitions } : root;
}
