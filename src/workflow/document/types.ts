import type { Location } from '../../base/diagnostic.js';
import type { Json, JsonObject } from '../../base/json.js';
import type { RecordTemplate } from '../language/template/types.js';

export type Path = readonly (string | number)[];

export interface YamlDocument {
  /** The value is undefined if the file could not be rendered or parsed. The diagnostics then say why. */
  readonly value: Json | undefined;
  /**
   * Finds the line that the user wrote, even if a macro, include or loop moved it. Falls back to the nearest enclosing
   * node.
   */
  locate(path: Path, part?: 'key' | 'value'): Location;
  /** Locates a range inside the string at `path`. Falls back to the place of the whole value. */
  locateWithin(path: Path, offset: number, length: number): Location;
}

/** The strings in `value` hold placeholders for the parts that wait, so each goes through `bind` or `template`. */
export interface WorkflowDocument extends YamlDocument {
  /**
   * This is the rendering at load, with waiting parts as template source. It is undefined only if the template failed.
   */
  readonly rendered: string | undefined;
  /** Names the environment variables that templates have read. The set grows as `bind` and `template` are called. */
  readonly envNames: ReadonlySet<string>;
  /**
   * Resolves what waited for the version's variables, in a field that is not per-record. Returns undefined after an
   * error.
   */
  bind(value: Json, path: Path, variables: JsonObject): Json | undefined;
  /** Compiles the string of a per-record field, with `variables` bound. Returns undefined after an error. */
  template(text: string, path: Path, variables: JsonObject): RecordTemplate | undefined;
  /** Works as `template` does, for a per-record field of a file that is not rendered at load. */
  templateFrom(document: YamlDocument, text: string, path: Path, variables: JsonObject): RecordTemplate | undefined;
}
