import { unescape as percentDecode } from 'node:querystring';
import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';

const IMPLIED_TYPES = [
  ['properties', 'object'],
  ['additionalProperties', 'object'],
  ['items', 'array'],
  ['prefixItems', 'array'],
] as const;

export function listOf(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

export function propertiesOf(node: JsonObject): JsonObject {
  return isJsonObject(node.properties) ? node.properties : {};
}

/** Returns the values that a node lists, or undefined if it is not an `enum` or `const`. */
export function literalsOf(node: JsonObject): Json[] | undefined {
  if (node.const !== undefined) return [node.const];
  return Array.isArray(node.enum) ? node.enum : undefined;
}

/** Returns the types that a node states or implies. An empty list means any type. */
export function typesOf(node: JsonObject): string[] {
  if (node.type === undefined) return IMPLIED_TYPES.filter(([keyword]) => keyword in node).map(([, type]) => type);
  const stated = Array.isArray(node.type) ? node.type.map(String) : [String(node.type)];
  return node.nullable === true ? [...stated, 'null'] : stated;
}

/** Returns what a `#/…` reference points to, or undefined for any other kind. */
function resolveReference(reference: string, root: JsonObject): Json | undefined {
  if (reference !== '#' && !reference.startsWith('#/')) return undefined;
  let found: Json | undefined = root;
  for (const segment of reference.split('/').slice(1)) {
    const name = percentDecode(segment).replaceAll('~1', '/').replaceAll('~0', '~');
    found = typeof found === 'object' && found !== null ? (found as JsonObject)[name] : undefined;
  }
  return found;
}

/** Merges a node's `$ref` and `allOf` into one node. `followed` collects the references on the way. */
export function flatten(schema: Json | undefined, root: JsonObject, followed: string[] = []): JsonObject {
  if (!isJsonObject(schema)) return {};
  if (schema.$ref === undefined && schema.allOf === undefined) return schema;
  const { $ref: reference, allOf, ...own } = schema;
  const parts = [...listOf(allOf)];
  if (typeof reference === 'string' && !followed.includes(reference)) {
    followed.push(reference);
    parts.unshift(resolveReference(reference, root) ?? {});
  }
  return [...parts.map((part) => flatten(part, root, followed)), own].reduce(merge);
}

/** Spreads out unions and lists of types into plain, single-typed nodes, of which a value must fit one. */
export function alternativesOf(schema: Json | undefined, root: JsonObject, followed: string[] = []): JsonObject[] {
  const node = flatten(schema, root, followed);
  if (node.anyOf === undefined && node.oneOf === undefined) return splitByType(node);
  const { anyOf, oneOf, ...shared } = node;
  return listOf(anyOf ?? oneOf)
    .flatMap((branch) => alternativesOf(branch, root, [...followed]))
    .flatMap((branch) => splitByType(merge(shared, branch)));
}

export function splitByType(node: JsonObject): JsonObject[] {
  const types = [...new Set(typesOf(node))];
  if (types.length <= 1 || literalsOf(node)) return [node];
  return types.map((type) => ({ ...node, type, nullable: false }));
}

/** Where both set a keyword the second wins, except that fields and requirements add up. */
function merge(first: JsonObject, second: JsonObject): JsonObject {
  const merged = { ...first, ...second };
  if (first.required && second.required) merged.required = [...listOf(first.required), ...listOf(second.required)];
  if (first.properties && second.properties) {
    const [ours, theirs] = [propertiesOf(first), propertiesOf(second)];
    const inBoth = Object.keys(ours).filter((name) => Object.hasOwn(theirs, name));
    const joined = inBoth.map((name) => [name, { allOf: [ours[name], theirs[name]] }]);
    merged.properties = { ...ours, ...theirs, ...Object.fromEntries(joined) };
  }
  return merged;
}
