import { isJsonObject, type Json, type JsonObject, setField } from '../base/json.js';
import { type FieldPath, valueAt } from '../base/paths.js';
import { passthroughName } from '../workflow/plan.js';
import type { RecordView } from './step.js';

/** Returns the fields that `passthrough` copies to the root of a record, under the names that they have there. */
export function passthroughOf(paths: readonly FieldPath[], view: RecordView): JsonObject | undefined {
  if (paths.length === 0) return undefined;
  const fields: JsonObject = {};
  for (const [namespace = '', ...path] of paths) {
    const value = valueAt(view.whole(namespace), path) ?? null;
    const name = path.at(-1);
    if (name !== undefined) {
      copy(fields, namespace, name, value);
    } else if (isJsonObject(value)) {
      for (const [each, field] of Object.entries(value)) copy(fields, namespace, each, field);
    } else if (value !== null) {
      // A branch that split is a list, and has no fields to spread.
      copy(fields, namespace, namespace, value);
    }
  }
  return fields;
}

function copy(fields: JsonObject, namespace: string, name: string, value: Json): void {
  if (name !== 'metadata' || !isJsonObject(value)) setField(fields, passthroughName(namespace, name), value);
  else fields.metadata = { ...(fields.metadata as JsonObject | undefined), ...value };
}
