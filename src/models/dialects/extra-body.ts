import { isJsonObject, type JsonObject, setField } from '../../base/json.js';

/** Merges objects field by field, so that `options: {num_ctx}` adds to the options that are already there. */
export function withExtraBody<Body extends object>(body: Body, extra: JsonObject | undefined): Body {
  if (extra === undefined) return body;
  const merged = { ...body } as JsonObject;
  for (const [name, value] of Object.entries(extra)) {
    const existing = merged[name];
    setField(merged, name, isJsonObject(existing) && isJsonObject(value) ? withExtraBody(existing, value) : value);
  }
  return merged as Body;
}
