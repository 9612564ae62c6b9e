import { z } from 'zod';
import { projectDefinition, workflowDefinition } from './definition.js';

/** The JSON Schemas with which editors complete and check a project's files, by file name. */
export function configSchemaFiles(): Record<string, string> {
  const textOf = (definition: z.ZodType, title: string) =>
    `${JSON.stringify({ title, ...z.toJSONSchema(definition, { target: 'draft-7' }) }, null, 2)}\n`;
  return {
    'workflow.schema.json': textOf(workflowDefinition, 'agac workflow'),
    'project.schema.json': textOf(projectDefinition, 'agac project'),
  };
}
