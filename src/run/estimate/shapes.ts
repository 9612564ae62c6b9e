import { CHARACTERS_PER_TOKEN, roughTokens, standInText } from '../../actions/ask/stand-in-values.js';
import { isJsonObject, type Json, type JsonObject, stringifyJson } from '../../base/json.js';
import type { FieldPath } from '../../base/paths.js';
import { alternativesOf, literalsOf, propertiesOf, typesOf } from '../../models/schema/nodes.js';
import { ANY_ITEM } from '../../workflow/language/template/types.js';
import type { Action, Plan } from '../../workflow/plan.js';
import { templatesOf } from './reading.js';

/** What a value is expected to look like, with a number of tokens in place of each scalar. */
export type Shape = number | Shape[] | Map<string, Shape>;

export const TOKENS_OF_FREE_TEXT = 200;
const TOKENS_OF_A_STRING = 25;
const TOKENS_OF_A_WORD = 3;
const TOKENS_OF_A_KEY = 4;
const ITEMS_OF_A_LIST = 3;
/** Ends a recursive schema. */
const DEEPEST = 4;

export function shapeOfSchema(root: JsonObject, schema: Json | undefined = root, depth = 0): Shape {
  const node = alternativesOf(schema, root).find((each) => typesOf(each)[0] !== 'null') ?? {};
  const [type = 'string'] = typesOf(node);
  if (literalsOf(node) || node.format !== undefined) return TOKENS_OF_A_WORD;
  if (type === 'array' && depth < DEEPEST) {
    const count = within(ITEMS_OF_A_LIST, node.minItems, node.maxItems);
    return new Array(Math.max(1, count)).fill(shapeOfSchema(root, node.items ?? {}, depth + 1));
  }
  const fields = Object.entries(propertiesOf(node));
  if (fields.length > 0 && depth < DEEPEST) {
    return new Map(fields.map(([name, field]) => [name, shapeOfSchema(root, field, depth + 1)]));
  }
  if (type === 'number' || type === 'integer' || type === 'boolean') return TOKENS_OF_A_WORD;
  const characters = within(TOKENS_OF_A_STRING * CHARACTERS_PER_TOKEN, node.minLength, node.maxLength);
  return Math.ceil(characters / CHARACTERS_PER_TOKEN);
}

function within(usual: number, least: Json = 0, most: Json = Number.POSITIVE_INFINITY): number {
  return Math.min(Math.max(usual, Number(least)), Number(most));
}

export function shapeOfValue(value: Json): Shape {
  if (Array.isArray(value) && value.length > 0) return value.map(shapeOfValue);
  const fields = isJsonObject(value) ? Object.entries(value) : [];
  if (fields.length > 0) return new Map(fields.map(([name, field]) => [name, shapeOfValue(field)]));
  return roughTokens(typeof value === 'string' ? value : stringifyJson(value));
}

export function tokensOfShape(shape: Shape): number {
  if (typeof shape === 'number') return shape;
  const overhead = Array.isArray(shape) ? 1 : TOKENS_OF_A_KEY;
  return [...shape.values()].reduce<number>((sum, part) => sum + overhead + tokensOfShape(part), 1);
}

/** Returns the shape, with room made for a field that it may lack. */
export function withPath(shape: Shape | undefined, [name, ...rest]: FieldPath): Shape {
  if (name === undefined) return shape ?? TOKENS_OF_A_STRING;
  const isItem = name === ANY_ITEM || /^-?\d+$/.test(name);
  if (Array.isArray(shape)) return shape.map((item) => withPath(item, isItem ? rest : [name, ...rest]));
  if (shape instanceof Map) return isItem ? shape : new Map(shape).set(name, withPath(shape.get(name), rest));
  return isItem ? [withPath(shape, rest)] : new Map([[name, withPath(undefined, rest)]]);
}

/** Makes a value of this shape in which every scalar is unknown, and is the same only for the same identity. */
export function standInFor(shape: Shape, identity: string): Json {
  let count = 0;
  const fill = (part: Shape): Json => {
    if (Array.isArray(part)) return part.map(fill);
    if (part instanceof Map) return Object.fromEntries([...part].map(([name, field]) => [name, fill(field)]));
    count += 1;
    return standInText(part, `${identity}-${count}`);
  };
  return fill(shape);
}

/** Lists the fields of an action's records that later actions name. A tool with no schema is known by nothing else. */
export function fieldsNamedOf(producer: Action, plan: Plan): FieldPath[] {
  const readers = plan.actions.filter(({ ancestors }) => ancestors.includes(producer.name));
  const paths = readers.flatMap((reader) => namesIn(reader).flatMap((path) => fieldsMeant(path, reader, producer)));
  const ofItems = readers.flatMap(({ collects, work }) => (collects === producer.name && work.items?.named) || []);
  paths.push(...ofItems.map(({ path }) => path.slice(1)));
  return paths.filter(([first]) => first !== undefined && isOwnField(first, producer));
}

/** Inherited and passthrough fields are copies, and may well be known. */
function isOwnField(name: string, { outputField, scope }: Action): boolean {
  if (outputField !== undefined) return name === outputField;
  const isCopy = scope.passthrough.some((path) => name === (path.length === 1 ? 'content' : path.at(-1)));
  return name !== '_meta' && !isCopy;
}

function namesIn(reader: Action): FieldPath[] {
  const { scope, guard, grouping } = reader;
  return [
    ...templatesOf(reader).flatMap(({ references }) => references.map(({ path }) => path)),
    ...(guard?.condition.names.map(({ path }) => path) ?? []),
    ...(grouping?.key ? [grouping.key] : []),
    ...(scope.observe ?? []),
    ...scope.passthrough,
  ];
}

function fieldsMeant(path: FieldPath, reader: Action, producer: Action): FieldPath[] {
  const { scope, inputs } = reader;
  const isOfMember = path[0] === 'records';
  const inRecord = isOfMember ? path.slice(2) : path;
  const [first = '', ...rest] = inRecord;
  if ((scope.aliases.get(first) ?? first) === producer.name) {
    // Seen from outside its branches, an action that split is a list of its records.
    return [rest[0] === ANY_ITEM ? rest.slice(1) : rest];
  }
  if (scope.namespaces.includes(first)) return [];
  if (isOfMember) return inputs.includes(producer.name) ? [inRecord] : [];
  const candidates = scope.bareNames.get(first)?.flat() ?? [];
  const declaring = candidates.filter(({ declares }) => declares);
  const [nearest] = declaring.length > 0 ? declaring : candidates;
  return nearest?.action === producer.name ? [path] : [];
}
