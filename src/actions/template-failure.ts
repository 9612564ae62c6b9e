import type { Failure } from '../engine/step.js';
import type { TemplateError } from '../workflow/language/template/types.js';
import type { Plan } from '../workflow/plan.js';
import { projectPath } from '../workflow/project/project.js';

/** Gives the failure of a record for which a template cannot be rendered. */
export function failureOfTemplate({ location, message, hint }: TemplateError, { project, secrets }: Plan): Failure {
  const place = location ? ` (${projectPath(project.root, location.file)}:${location.line})` : '';
  return { kind: 'failed', reason: secrets.redactMessage(`${message.replace(/\.$/, '')}${place}`), hint };
}
