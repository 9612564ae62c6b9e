import type { Json, JsonObject } from '../../base/json.js';

/** The JSON Schema of each field. An item can be any value. */
export const CONTENT_FIELDS: JsonObject = {
  matched: { type: 'boolean' },
  match: { description: 'The best item, or null.' },
  matches: { type: 'array' },
};

export function contentOf(matches: Json[]): JsonObject {
  return { matched: matches.length > 0, match: matches[0] ?? null, matches };
}
