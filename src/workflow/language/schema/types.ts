import type { Json, JsonObject } from '../../../base/json.js';

export type FieldCheck =
  | { kind: 'declared' }
  /** The schema does not say, so the field may be there. */
  | { kind: 'open' }
  | { kind: 'ruled-out'; depth: number; candidates: string[] };

export interface OutputSchema {
  readonly name: string;
  /** This JSON Schema is self-contained: other files are brought in under `$defs`. */
  readonly json: JsonObject;
  /** Where the root is an array, an answer makes one record for each item. */
  readonly isArray: boolean;
  /**
   * Lists the top-level fields of one record, which is one item where the root is an array. The list is undefined if
   * the schema names no fields.
   */
  readonly fields: readonly { name: string; type: string; required: boolean; options?: Json[] }[] | undefined;
  /** Fills in the schema's defaults, and says in one sentence each what is wrong with the value. */
  validate(value: Json): { value: Json; problems: string[] };
  /**
   * Validates a model's answer. One that is invalid as it stands is coerced if it has one valid reading, as `"4"` has
   * for a number.
   */
  validateAnswer(value: Json): { value: Json; problems: string[]; isCoerced: boolean };
  /**
   * Says what is wrong with one record's `changes`, or has become wrong through them. What was wrong elsewhere before
   * is left out, since `content` may be only a part of the record.
   */
  validateChanges(content: JsonObject, changes: JsonObject): string[];
  /** Says whether one record can have this path, in which `[]` stands for an item. */
  checkField(path: readonly string[]): FieldCheck;
  /** Describes a field that the schema names. It is optional if it, or a map on the way to it, may be absent or null. */
  fieldAt(path: readonly string[]): { types: string[] | undefined; isOptional: boolean } | undefined;
  /** Adds each optional field that a record lacks as a hidden null. The content is copied where it changes. */
  withOptionalNulls(content: JsonObject): JsonObject;
}
