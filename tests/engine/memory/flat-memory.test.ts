// Each case takes several times this heap if its records are all held at once.

import { expect, test } from 'vitest';
import { createProject, STAGING, WORKFLOW } from '../../support/project.js';

const NO_JSON_FILES = 'default_agent_config: { model_vendor: mock }\noutput_storage: { json_files: false }';

/** Incremental marking keeps whatever is allocated while it runs, so on a busy machine garbage could fill the heap. */
const WITH_FULL_COLLECTIONS = ['sh', '-c', 'exec "$0" --no-incremental-marking "$@"'];

async function runInSmallHeap(files: Record<string, unknown>) {
  const project = await createProject({ 'agent_actions.yml': NO_JSON_FILES, ...files });
  const env = { NODE_OPTIONS: '--max-old-space-size=96' };
  const run = await project.start(['run'], { env, through: WITH_FULL_COLLECTIONS }).done;
  expect(run.status, run.stderr.slice(-2000)).toBe(0);
  return project;
}

test('a large split goes through two branches, a join and a group', async () => {
  const project = await runInSmallHeap({
    [WORKFLOW]: `
      actions:
        - { name: items, kind: tool, impl: items }
        - { name: left, kind: tool, impl: left, dependencies: items }
        - { name: right, kind: tool, impl: right, dependencies: items }
        - { name: both, kind: tool, impl: both, dependencies: [left, right] }
        - { name: sum, kind: tool, impl: sum, dependencies: both, granularity: all, context_scope: { observe: both.n } }`,
    'tools/all.js': `
      export const items = () => Array.from({ length: 10000 }, (_, n) => ({ n }));
      export const left = ({ items }) => ({ n: items.n });
      export const right = ({ items }) => ({ n: 2 * items.n });
      export const both = ({ left, right }) => ({ n: right.n - left.n });
      export const sum = (all) => ({ n: all.reduce((total, { both }) => total + both.n, 0) });`,
    [`${STAGING}/one.txt`]: 'one',
  });
  expect(project.contents('sum')).toEqual([{ n: (9999 * 10000) / 2 }]);
});

test('groups hold only what they read of large members, and so does an action after them', async () => {
  const line = (n: number) => JSON.stringify({ n, set: 'all', half: n % 2, text: `${n} `.padEnd(100_000, 'x') });
  const project = await runInSmallHeap({
    [WORKFLOW]: `
      actions:
        - { name: sum, kind: tool, impl: sum, granularity: all, context_scope: { observe: source.n } }
        - { name: after, dependencies: sum, prompt: "{{ sum.n }} in {{ source.set }}", json_mode: false }
        - { name: list, reduce_key: source.half, prompt: "{% for r in records %}{{ r.n }} {% endfor %}", json_mode: false }`,
    'tools/all.js': 'export const sum = (all) => ({ n: all.reduce((total, { source }) => total + source.n, 0) });',
    [`${STAGING}/rows.jsonl`]: Array.from({ length: 1200 }, (_, n) => line(n)).join('\n'),
  });
  const prompts = project.query('SELECT compiled_prompt AS prompt FROM prompt_trace').map(({ prompt }) => prompt);
  expect(prompts).toContain(`${(1199 * 1200) / 2} in all`);
  expect(prompts).toContain(Array.from({ length: 600 }, (_, n) => 2 * n).join(' '));
});
