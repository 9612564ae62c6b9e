import type { Loose } from './types.js';

/** Every schema within a schema, itself included. */
export function nodesOf(schema: Loose): Loose[] {
  const children = [
    ...Object.values(schema.properties ?? {}),
    ...Object.values(schema.$defs ?? {}),
    ...(schema.anyOf ?? []),
    ...(schema.allOf ?? []),
    ...(schema.items === undefined ? [] : [schema.items]),
  ];
  return [schema, ...children.flatMap(nodesOf)];
}

export function unknownKey(object: object, known: string[]): string | undefined {
  return Object.keys(object).find((key) => !known.includes(key));
}

/** The rules that OpenAI's and Anthropic's structured outputs share. */
export function strictSchemaProblem(schema: Loose, keywords: string[]): string | undefined {
  if (schema.type !== 'object' || schema.anyOf) return 'the root must be of type object';
  const shared = ['type', 'properties', 'required', 'additionalProperties', 'items', 'enum', 'const', 'anyOf'];
  for (const node of nodesOf(schema)) {
    const keyword = unknownKey(node, [...shared, '$ref', '$defs', 'description', 'title', ...keywords]);
    const types = [node.type].flat();
    if (keyword) return `'${keyword}' is not permitted`;
    if (node.$ref && Object.keys(node).length > 1) return '$ref cannot have other keywords';
    if (node.$ref && !schema.$defs?.[node.$ref.replace('#/$defs/', '')]) return `${node.$ref} is not defined`;
    if (!node.type && !node.anyOf && !node.allOf && !node.$ref) return "a schema must have a 'type' key";
    if (types.includes('array') && !node.items) return 'an array schema is missing items';
    if (types.includes('object') && node.additionalProperties !== false) return "'additionalProperties' must be false";
  }
  return undefined;
}
