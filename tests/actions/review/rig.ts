import { STAGING, WORKFLOW } from '../../support/project.js';
import { withWorkflow } from '../../support/workflow.js';

export const TICKETS = `${STAGING}/rows.json`;

export function reviewedWorkflow(hitl = '{}', more = '') {
  return `
actions:
  - name: classify
    prompt: "Classify {{ source.text }}"
    schema:
      summary: string!
      team: { type: string, required: true, options: [billing, sales] }
      hours: { type: integer, required: true, maximum: 40 }
      note: string
  - name: check
    kind: hitl
    dependencies: classify
    hitl: ${hitl}
${more}
  - name: reply
    dependencies: check
    guard: hitl_status == 'approved'
    prompt: "Reply {{ check.summary }} for {{ check.team }} in {{ check.hours }}"
    schema: { text: string }
`;
}

export function classifying({ prompt }) {
  const [, text] = /^Classify (.*)/s.exec(prompt) ?? [];
  return text === undefined ? undefined : { json: { summary: `About ${text}`, team: 'billing', hours: 2 } };
}

export function reviewProject(texts: string[], hitl?: string, more?: string) {
  return withWorkflow(
    '',
    { [WORKFLOW]: reviewedWorkflow(hitl, more), [TICKETS]: texts.map((text) => ({ text })) },
    classifying,
  );
}
