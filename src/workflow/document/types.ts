import type { Location } from '../../base/diagnostic.js';
import type { Json, JsonObject } from '../../base/json.js';
import type { RecordTemplate } from '../language/template/types.js';

export type Path = readonly (string | number)[];

export interface YamlDocument {
  /** Plain data; undefined if the file could not be rendered or parsed (the diagnostics say why). */
  readonly value: Json | undefined;
  /** The line that the user wrote, also where a macro, include or loop moved it. Falls back to the nearest enclosing node. */
  locate(path: Path, part?: 'key' | 'value'): Location;
  /** A range inside the string at `path`, falling back to the value's place. */
  locateWithin(path: Path, offset: number, length: number): Location;
}

/** Strings in its `value` hold placeholders for the parts that wait, so each goes through `bind` or `template`. */
export interface WorkflowDocument extends YamlDocument {
  /** The load-time rendering, with waiting parts as template source. Undefined only if the template failed. */
  readonly rendered: string | undefined;
  /** Environment variables that templates have read. It grows as `bind` and `template` are called. */
  readonly envNames: ReadonlySet<string>;
  /** For fields that are not per-record: resolves what waited for the version variables. Undefined after an error. */
  bind(value: Json, path: Path, variables: JsonObject): Json | undefined;
  /** For per-record fields: the string at `path` as a template, with `variables` bound. Undefined after an error. */
  template(text: string, path: Path, variables: JsonObject): RecordTemplate | undefined;
  /** As `template`, for a per-record field of a file that is not rendered at load. */
  templateFrom(document: YamlDocument, text: string, path: Path, variables: JsonObject): RecordTemplate | undefined;
}
