import { withWorkflow } from '../../support/workflow.js';

/** A model that makes these calls, a turn for each entry, and then answers with all that they gave. */
export function calling(...turns: ([string, object | string] | [string, object | string][])[]) {
  return ({ toolResults }) => {
    let made = 0;
    for (const turn of turns) {
      const calls = (Array.isArray(turn[0]) ? turn : [turn]) as [string, object][];
      if (made === toolResults.length) return { toolCalls: calls.map(([name, given]) => ({ name, arguments: given })) };
      made += calls.length;
    }
    return { json: { found: toolResults } };
  };
}

export function agentProject(settings: string, respond, files = {}, top = '') {
  const workflow = `${top}
actions:
  - name: agent
    prompt: "Look into {{ source.title }}"
    schema: { found: "array[string]" }
    ${settings.replaceAll('\n', '\n    ')}
`;
  return withWorkflow(workflow.trimStart(), files, respond);
}

export const foundBy = (project): string[] => project.contents('agent')[0].found;
