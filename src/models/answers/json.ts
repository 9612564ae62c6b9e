import { isJsonObject, type Json, type JsonObject, parseJson, stringifyJson } from '../../base/json.js';
import { alternativesOf, propertiesOf, typesOf } from '../schema/nodes.js';
import { restoreShape } from '../schema/restore.js';
import type { Reply } from '../types.js';
import { findSpans, type Span } from './spans.js';
import { readTextAnswer } from './text.js';

type JsonAnswer = { ok: true; value: Json } | { ok: false; problem: string };

const WHOLE_FENCE = /^```(?:json\w?)?([\s\S]*)```$/i;

/**
 * Returns the JSON value of a complete reply, in the shape of the user's schema but not yet validated. Fences and prose
 * around the JSON are dropped, and small syntax errors are repaired. A value is never made out of prose, and a cut-off
 * value is never completed.
 */
export async function readJsonAnswer(reply: Reply, schema: JsonObject | undefined): Promise<JsonAnswer> {
  if (reply.finish !== 'complete') return { ok: false, problem: `The answer was ${reply.finish}.` };
  const text = readTextAnswer(reply);
  const restore = (value: Json): Json => (schema ? restoreShape(value, schema, reply.reshaped) : value);

  const whole = tryParse(WHOLE_FENCE.exec(text)?.[1] ?? text);
  const answer: JsonAnswer =
    whole === undefined ? await search(text, schema, restore) : { ok: true, value: restore(whole) };
  if (answer.ok && !schema && !isJsonObject(answer.value)) {
    return { ok: false, problem: 'The answer is not a JSON object.' };
  }
  return answer;
}

async function search(
  text: string,
  schema: JsonObject | undefined,
  restore: (value: Json) => Json,
): Promise<JsonAnswer> {
  const spans = findSpans(text);
  if (!spans)
    return { ok: false, problem: 'The JSON in the answer is cut off, or its brackets or quotes do not match.' };
  const alternatives = alternativesOf(schema ?? { type: 'object' }, schema ?? {});
  const inFences = spans.filter((span) => span.fenced);

  const values: Json[] = [];
  for (const span of inFences.length > 0 ? inFences : spans) {
    const value = tryParse(span.text) ?? (await repair(span));
    const standsAlone = span.fenced || span.text === text;
    if (value === undefined) {
      // The search ends here, since another span could be a mere example and not the answer.
      if (standsAlone || span.text.includes('"')) return { ok: false, problem: 'The answer is not valid JSON.' };
      continue;
    }
    const restored = restore(value);
    if (standsAlone || alternatives.some((node) => resembles(restored, node, schema ?? {}))) values.push(restored);
  }

  const [value] = values;
  if (value === undefined) return { ok: false, problem: 'The answer holds no JSON of the kind that was asked for.' };
  if (new Set(values.map((other) => stringifyJson(other))).size === 1) return { ok: true, value };
  return { ok: false, problem: 'The answer holds several JSON values, where one was asked for.' };
}

/** Tells the answer from other brackets in the prose, such as the citation `[1]`. */
function resembles(value: Json, node: JsonObject, root: JsonObject): boolean {
  const [type] = typesOf(node);
  if (type === undefined) return true;
  if (Array.isArray(value)) {
    const [first] = value;
    if (type !== 'array' || first === undefined) return type === 'array';
    return alternativesOf(node.items, root).some((item) => resembles(first, item, root));
  }
  if (!isJsonObject(value)) return value === null || type.replace('integer', 'number') === kindOf(value);
  const names = Object.keys(propertiesOf(node));
  return type === 'object' && (names.length === 0 || names.some((name) => Object.hasOwn(value, name)));
}

function kindOf(value: Json): string {
  return typeof value === 'bigint' ? 'number' : typeof value;
}

async function repair(span: Span): Promise<Json | undefined> {
  if (!span.repairable) return undefined;
  const { jsonrepair } = await import('jsonrepair');
  try {
    return parseJson(jsonrepair(span.text));
  } catch {
    return undefined;
  }
}

function tryParse(text: string): Json | undefined {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}
