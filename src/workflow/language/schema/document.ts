import type { Location } from '../../../base/diagnostic.js';
import { isJsonObject, type Json } from '../../../base/json.js';

export type Path = readonly (string | number)[];

/** A mistake says why something cannot be used. The caller adds the location. */
export interface Mistake {
  message: string;
  hint?: string;
}

/** A document is a schema as the user wrote it, in a file or inline. */
export interface SchemaDocument {
  name: string;
  value: Json;
  locate(path: Path, part?: 'key' | 'value'): Location | undefined;
  /** Opens the file that a `$ref` in this document names. The same file gives the same object. */
  open(file: string): SchemaDocument | Mistake;
}

export interface Place {
  document: SchemaDocument;
  path: Path;
}

export function within(place: Place, ...segments: Path): Place {
  return { document: place.document, path: [...place.path, ...segments] };
}

export function valueAt(root: Json, path: Path): Json | undefined {
  let value: Json | undefined = root;
  for (const segment of path) {
    if (Array.isArray(value)) value = value[Number(segment)];
    else value = isJsonObject(value) && Object.hasOwn(value, segment) ? value[segment] : undefined;
  }
  return value;
}

/** Splits a JSON pointer such as `/items/2`. */
export function pointerSegments(pointer: string): string[] {
  const segments = pointer.split('/').slice(1);
  return segments.map((segment) => segment.replaceAll('~1', '/').replaceAll('~0', '~'));
}
