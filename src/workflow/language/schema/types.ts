import type { Json, JsonObject } from '../../../base/json.js';

export type FieldCheck =
  | { kind: 'declared' }
  /** The schema does not say, so the field may be there. */
  | { kind: 'open' }
  | { kind: 'ruled-out'; depth: number; candidates: string[] };

export interface OutputSchema {
  readonly name: string;
  /** Self-contained JSON Schema: other files are brought in under `$defs`. */
  readonly json: JsonObject;
  /** The root is an array, so an answer makes one record per item. */
  readonly isArray: boolean;
  /** The top-level fields of one record (of one item where the root is an array), or undefined if they are not listed. */
  readonly fields: readonly { name: string; type: string; required: boolean; options?: Json[] }[] | undefined;
  /** The value with the schema's defaults filled in, and what is wrong with it, one sentence each. */
  validate(value: Json): { value: Json; problems: string[] };
  /**
   * What is wrong with one record's `changes`, or has become wrong through them. What was wrong elsewhere before is left
   * out, since `content` may be only a part of the record.
   */
  validateChanges(content: JsonObject, changes: JsonObject): string[];
  /** Whether one record can have this path, in which `[]` stands for an item. */
  checkField(path: readonly string[]): FieldCheck;
  /** One record's content, copied where needed, with each optional field that it lacks as a hidden null. */
  withOptionalNulls(content: JsonObject): JsonObject;
}
