import { isJsonObject, type Json, type JsonObject, setField, setHiddenField } from '../../base/json.js';

/**
 * Hides where each item in these fields lies, if it is a chunk, so that it is read by name only. A page moves with every
 * edit before it, and a request that held it would be paid for again.
 */
export function withItemPositionsHidden(content: Json, fields: readonly string[]): Json {
  if (!isJsonObject(content)) return content;
  const present = fields.filter((field) => Object.hasOwn(content, field));
  return replacing(content, Object.fromEntries(present.map((field) => [field, hiddenIn(content[field] as Json)])));
}

function hiddenIn(item: Json): Json {
  if (Array.isArray(item)) return item.map(hiddenIn);
  if (!isJsonObject(item) || !isJsonObject(item.chunk_info)) return item;
  const info: JsonObject = {};
  for (const [name, value] of Object.entries(item.chunk_info))
    (name === 'headings' ? setField : setHiddenField)(info, name, value);
  return replacing(item, { chunk_info: info });
}

/** The copy keeps the original's hidden fields. */
function replacing(original: JsonObject, fields: JsonObject): JsonObject {
  const kept = Object.getOwnPropertyDescriptors(original);
  return Object.defineProperties({}, { ...kept, ...Object.getOwnPropertyDescriptors(fields) });
}
