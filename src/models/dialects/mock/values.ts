import { isJsonObject, type Json, type JsonObject, setField, stringifyJson } from '../../../base/json.js';
import { alternativesOf, listOf, propertiesOf, typesOf } from '../../schema/nodes.js';
import { DATE, numberFor, stringFor } from './scalars.js';

export interface Field {
  name: string;
  /** The field is, or lies in, the item at this position of the nearest list. */
  position: number;
}

/** Clues supply the content of a made-up value. */
export interface Clues {
  /** Returns a whole number that is the same for the same prompt and field, and one more for each position. */
  seed(field: Field): number;
  /** Returns clues from just the part of the text that an item of a list stands for. */
  forItem?(position: number): Clues | undefined;
  text(field: Field): string;
  /** Returns what a global pattern finds, best first. */
  matches(field: Field, pattern: RegExp): string[];
  numbers(field: Field): number[];
  /** Returns the index of the best option. */
  choice(field: Field, options: readonly string[]): number;
}

interface ValueContext {
  root: JsonObject;
  clues: Clues;
  field: Field;
  depth: number;
  /** The clues come from one passage, so an optional date or number that it lacks is left out. */
  isOnePassage?: boolean;
}

/** From this depth on only what is required is made, which ends a recursive schema. */
const FULL_DEPTH = 5;
const DEEPEST = 40;
const SPARE_TRIES = 50;

/** Makes up a value that fits the schema. `not` and `if` are not looked at. */
export function valueFor(root: JsonObject, clues: Clues): Json {
  return make(root, { root, clues, field: { name: 'answer', position: 0 }, depth: 0 });
}

function make(schema: Json | undefined, context: ValueContext): Json {
  const node = pickAlternative(alternativesOf(schema, context.root), context);
  if (!node || context.depth > DEEPEST) return null;
  const { clues, field } = context;
  if (node.const !== undefined) return node.const;
  if (Array.isArray(node.enum)) {
    const options = node.enum.filter((option) => option !== null);
    return options[clues.choice(field, options.map(String))] ?? null;
  }
  switch (typesOf(node)[0]) {
    case 'object':
      return makeObject(node, context);
    case 'array':
      return makeArray(node, context);
    case 'integer':
    case 'number':
      return numberFor(node, clues.numbers(field).slice(field.position), clues.seed(field));
    case 'boolean':
      return clues.choice(field, ['true', 'false']) === 0;
    case 'null':
      return null;
    default:
      return stringFor(node, clues.text(field), clues.seed(field), (pattern) =>
        clues.matches(field, pattern).slice(field.position),
      );
  }
}

function pickAlternative(alternatives: JsonObject[], { clues, field, depth }: ValueContext): JsonObject | undefined {
  if (alternatives.length === 1) return alternatives[0];
  if (depth >= FULL_DEPTH) return alternatives.toSorted((one, other) => weightOf(one) - weightOf(other))[0];
  const filled = alternatives.filter((node) => typesOf(node)[0] !== 'null');
  return filled[clues.seed(field) % filled.length] ?? alternatives[0];
}

/** Estimates how large a value this alternative leads to. */
function weightOf(node: JsonObject): number {
  return typesOf(node)[0] === 'object' ? stringifyJson(node).length : 0;
}

function makeObject(node: JsonObject, context: ValueContext): JsonObject {
  const properties = propertiesOf(node);
  const optional =
    context.depth < FULL_DEPTH
      ? Object.keys(properties).filter((name) => isStated(properties[name], name, context))
      : [];
  const names = new Set([...optional, ...listOf(node.required).map(String)]);
  const fewest = Number(node.minProperties ?? (isJsonObject(node.properties) ? 0 : 1));
  for (let count = 1; names.size < fewest && node.additionalProperties !== false; count++) names.add(`item_${count}`);

  const object: JsonObject = {};
  for (const name of names) {
    const schema = Object.hasOwn(properties, name) ? properties[name] : node.additionalProperties;
    if (schema === false) continue;
    setField(object, name, make(schema, { ...context, field: { ...context.field, name }, depth: context.depth + 1 }));
  }
  return object;
}

function isStated(schema: Json | undefined, name: string, { root, clues, isOnePassage }: ValueContext): boolean {
  const node = alternativesOf(schema, root).find((each) => typesOf(each)[0] !== 'null');
  if (!isOnePassage || node === undefined) return true;
  const field = { name, position: 0 };
  if (node.format === 'date') return clues.matches(field, DATE).length > 0;
  return typesOf(node)[0] !== 'number' || clues.numbers(field).length > 0;
}

function makeArray(node: JsonObject, context: ValueContext): Json[] {
  const itemAt = (schema: Json | undefined, position: number): Json => {
    const isRecord = isJsonObject(schema) && isJsonObject(schema.properties) && !context.isOnePassage;
    const clues = isRecord ? context.clues.forItem?.(position) : undefined;
    const own = clues ? { clues, isOnePassage: true } : {};
    return make(schema, {
      ...context,
      ...own,
      field: { ...context.field, position: clues ? 0 : position },
      depth: context.depth + 1,
    });
  };
  const tuple = listOf(node.prefixItems ?? node.items);
  if (tuple.length > 0) return tuple.map(itemAt);

  const usual = context.depth < FULL_DEPTH ? 2 + (context.clues.seed(context.field) % 2) : 0;
  const count = Math.min(Math.max(usual, Number(node.minItems ?? 0)), Number(node.maxItems ?? Infinity));
  const items = new Map<string | number, Json>();
  for (let position = 0; items.size < count && position < count + SPARE_TRIES; position++) {
    const item = itemAt(node.items ?? node.contains, position);
    items.set(node.uniqueItems ? stringifyJson(item) : position, item);
  }
  return [...items.values()];
}
