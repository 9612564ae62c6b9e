import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { chainProject } from '../support/chain.js';
import { IO } from '../support/project.js';
import { change, STORE } from './rig.js';

test.each([
  [
    'of a newer format',
    async (project) => (await project.run()) && change(project.path(STORE), 'PRAGMA user_version = 99'),
    /has store format 99.*\n.*newer agac/,
  ],
  [
    'of another program',
    (project) => change(project.path(STORE), 'CREATE TABLE target_data (data)'),
    /was not written by agac/,
  ],
  ['that is damaged', (project) => project.write({ [STORE]: 'not a database '.repeat(100) }), /is damaged/],
])('a store %s is refused by name, and left as it is', async (_, prepare, message) => {
  const project = await chainProject(1);
  await prepare(project);
  const bytes = readFileSync(project.path(STORE));
  for (const command of ['run', 'preview']) {
    const { status, stderr, calls } = await project.agac(command);
    expect([status, calls]).toEqual([1, []]);
    expect(stderr).toMatch(message);
    expect(stderr).toContain('outputs.db');
  }
  expect(readFileSync(project.path(STORE)).equals(bytes)).toBe(true);
});

test("db_path is from the workflow's folder, and clean spares a store inside target/", async () => {
  const project = await chainProject(2);
  project.write({
    'agent_actions.yml': `${project.read('agent_actions.yml')}output_storage: { db_path: ./agent_io/target/outputs.db }`,
  });
  await project.run();
  expect([project.has(`${IO}/target/outputs.db`), project.has(STORE)]).toEqual([true, false]);
  await project.agac('clean');
  expect(project.has(`${IO}/target/first`)).toBe(false);
  expect((await project.run()).calls).toEqual([]);
});
