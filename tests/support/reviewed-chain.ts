import { expect, vi } from 'vitest';
import { PATIENTLY } from './chain.js';
import { createProject, STAGING, WORKFLOW } from './project.js';

export const AFTER = 'agent_workflow/after/agent_config/after.yml';

/** The workflow `main` has the records a and b reviewed, and `after` reads it. */
export function reviewedChain(top = '', topOfAfter = '') {
  const files = {
    [WORKFLOW]: `${top}
actions:
  - { name: say, prompt: "Say {{ source.text }}", schema: { said: string } }
  - { name: check, kind: hitl, dependencies: say }
`.trimStart(),
    [AFTER]: `${topOfAfter}
actions: [{ name: send, dependencies: { workflow: main }, prompt: "Send {{ source.said }}" }]
`.trimStart(),
    [`${STAGING}/rows.json`]: [{ text: 'a' }, { text: 'b' }],
  };
  return createProject(files, ({ prompt }) => (prompt.startsWith('Say') ? { json: { said: prompt[4] } } : undefined));
}

/** Approves a record, once it waits. */
export async function approve(project, said: string) {
  const id = await vi.waitFor(async () => {
    await project.command('review', '-w', 'main', '--export', 'waiting.jsonl');
    const rows = project.read('waiting.jsonl').split('\n').filter(Boolean).map(JSON.parse);
    return rows.find((row) => row['output.said'] === said).id;
  }, PATIENTLY);
  project.write({ 'decided.jsonl': { id, hitl_status: 'approved' } });
  expect((await project.command('review', '-w', 'main', '--import', 'decided.jsonl')).status).toBe(0);
}

export function sent({ vendor }): string[] {
  return vendor.calls.flatMap(({ prompt }) => /Send \w/.exec(prompt) ?? []).sort();
}
