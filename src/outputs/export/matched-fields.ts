import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';

/** Gives each field of a matched item a column of its own, such as `match.sku`, since a table is joined by those. */
export function withMatchedFields(content: Json, { items }: JsonObject): Json {
  if (!Array.isArray(items) || !isJsonObject(content) || !isJsonObject(content.match)) return content;
  const columns = Object.entries(content.match).map(([field, value]) => [`match.${field}`, value]);
  return { ...content, ...Object.fromEntries(columns) };
}
