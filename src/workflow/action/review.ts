import type { ReviewWork } from '../plan.js';
import type { ActionParts } from './parts.js';
import { compileOutputSchema } from './schema.js';

export async function compileReview(parts: ActionParts): Promise<ReviewWork> {
  const { settings, compilation } = parts;
  parts.refuse(['reduce_key'], 'on a hitl action, which is always per record', 'Group in an action before it.');
  parts.refuse(['timeout'], 'on a hitl action', 'Write it inside "hitl".');
  parts.refuse(['output_field', 'cache', 'concurrency'], 'on a hitl action', 'Remove it.');

  const { schema, schemaChoice } = settings.isOwn('schema') ? await compileOutputSchema(parts) : {};
  if (schemaChoice) {
    const message = 'A tool cannot choose the schema of a hitl action, since no tool runs while a person edits.';
    compilation.diagnostics.error(message, settings.locate('schema'), 'Name one schema.');
  }
  const { instructions, port, timeout, require_comment_on_reject } = settings.values.hitl ?? {};
  return {
    kind: 'hitl',
    instructions: instructions && compilation.secrets.redactMessage(instructions),
    port,
    timeoutSeconds: timeout,
    requiresComment: require_comment_on_reject ?? false,
    editSchema: schema,
  };
}
