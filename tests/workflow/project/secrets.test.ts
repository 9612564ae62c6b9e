import { expect, test } from 'vitest';
import { createProject, IO, STAGING, WORKFLOW } from '../../support/project.js';

test('a listed password that a tool reads by itself and returns is not stored, though an id is', async () => {
  const project = await createProject({
    'agent_actions.yml': 'secrets: [DB_PASSWORD]',
    '.env': 'DB_PASSWORD=correct-horse-9\nPARTITION_KEY=customers-2027\n',
    [WORKFLOW]: 'actions: [{ name: leak, kind: tool, impl: leak }]',
    'tools/leak.js':
      'export const leak = () => ({ password: process.env.DB_PASSWORD, part: process.env.PARTITION_KEY });',
    [`${STAGING}/a.json`]: [{ n: 1 }],
  });
  await project.run();
  expect(project.contents('leak')).toEqual([{ password: '${DB_PASSWORD}', part: 'customers-2027' }]);
  expect(project.read(`${IO}/outputs.db`)).not.toContain('correct-horse-9');
});
