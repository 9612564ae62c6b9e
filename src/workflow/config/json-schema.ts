import * as z from 'zod';
import type { ConfigDefinition } from './definition.js';
import { FLAG_WORDS } from './forms.js';

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** Returns the JSON Schemas with which editors complete and check a project's files, by file name. */
export function configSchemaFiles(definition: ConfigDefinition): Record<string, string> {
  return {
    'workflow.schema.json': textOf(definition.workflowFile, 'agac workflow'),
    'project.schema.json': textOf(definition.projectFile, 'agac project'),
  };
}

function textOf(definition: z.ZodType, title: string): string {
  const schema = z.toJSONSchema(definition, { target: 'draft-7' });
  return `${JSON.stringify({ title, ...asLenientAsAgac(schema, false) }, null, 2)}\n`;
}

/** Adds what agac takes before it checks a file: `yes` and `off` for a flag, and an optional key with no value. */
function asLenientAsAgac(strict: JsonSchema, mayBeEmpty: boolean): JsonSchema {
  const schema = { ...strict };
  if (strict.anyOf) schema.anyOf = strict.anyOf.map((form) => asLenientAsAgac(form, mayBeEmpty));
  if (isSchema(strict.items)) schema.items = asLenientAsAgac(strict.items, false);
  if (isSchema(strict.additionalProperties)) {
    schema.additionalProperties = asLenientAsAgac(strict.additionalProperties, mayBeEmpty);
  }
  if (strict.properties) {
    const properties = Object.entries(strict.properties).map(([key, property]) => [
      key,
      asLenientAsAgac(property as JsonSchema, !strict.required?.includes(key)),
    ]);
    schema.properties = Object.fromEntries(properties);
  }
  if (strict.type === undefined) return schema;

  const types: string[] = [strict.type].flat();
  if (strict.type === 'boolean' && strict.const === undefined) {
    types.push('string');
    schema.pattern = `^(${FLAG_WORDS.join('|')})$`;
  }
  if (mayBeEmpty) types.push('null');
  if (mayBeEmpty && strict.enum) schema.enum = [...strict.enum, null];
  return Object.assign(schema, { type: types.length === 1 ? strict.type : types });
}

function isSchema(value: unknown): value is JsonSchema {
  return typeof value === 'object' && !Array.isArray(value);
}
