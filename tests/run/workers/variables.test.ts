import fc from 'fast-check';
import { expect, test } from 'vitest';
import { said } from '../../support/chain.js';
import { createProject, IO, type TestProject, WORKFLOW } from '../../support/project.js';
import { ROWS } from '../../support/workflow.js';
import { copyOf, startRedis, startWorker } from './rig.js';

const RUNS = Number(process.env.RUNS ?? 4);

/** Each of these stands in a record, and so in requests, answers and results. */
const WORDS = ['test-server', 'customer_name', '20240101', 'correcthorse', 'q8Zr1LmV0pXw7TnB4cKd', 'say "when" é'];
/** These stand in the workflow or in an answer, and in no record. */
const OTHER_WORDS = ['gpt-4o-mini', 'from-the-model', 'classify'];
const ENV_NAMES = ['POSTGRES_PASSWORD', 'SORT_KEY', 'SERVICE_KEY', 'GH_TOKEN', 'SECRETARY', 'GROQ_API_KEY', 'AUTH'];
const VAR_NAMES = ['sort_key', 'secretary', 'date_key', 'db_password', 'page_token', 'api_key', 'auth', 'secret'];

const workflowWith = (name: string) => `
  actions:
    - { name: classify, prompt: "By {{ ${name} }}: {{ source.text }}" }
    - { name: copy, kind: tool, impl: copy, dependencies: classify }
    - name: print
      kind: script
      dependencies: copy
      command: [sh, -c, 'echo "$0 $BY"', "{{ copy.said }}"]
      env: { BY: "{{ ${name} }}" }`;

const FILES = {
  'tools/copy.js': 'export const copy = ({ classify }) => ({ ...classify, day: 20240101 });',
  [ROWS]: [{ text: `Restart ${WORDS.join(' and ')} now` }],
};
const respond = ({ messages }) => ({ json: { said: `${messages.at(-1).content} from-the-model`, n: 20240101 } });

/** Runs from nothing, and gives all that no name of a variable may change. */
async function outcomeOf(project: TestProject, name: string, value: string, options = {}) {
  project.write({ [IO]: undefined });
  project.write({ ...FILES, [WORKFLOW]: workflowWith(name) });
  const { status, calls } = await project.run({ vars: { [name]: value }, ...options });
  return {
    status,
    requests: calls.map(({ messages }) => messages),
    answers: project.query('SELECT hex(fingerprint), response, error FROM answers ORDER BY 1'),
    records: ['classify', 'copy', 'print'].map((action) => project.contents(action)),
  };
}

const word = fc.constantFrom(...WORDS, ...OTHER_WORDS);
const unread = fc.dictionary(
  fc.constantFrom(...ENV_NAMES, 'DATABASE_URL'),
  fc.oneof(
    word,
    word.map((password) => `postgres://app:${encodeURIComponent(password)}@db/shop`),
  ),
  { minKeys: 3 },
);

test.for(['without workers', 'with workers'])(
  'a variable that nothing reads changes nothing, and a --var acts the same whatever its name, %s',
  async (mode, context) => {
    const project = await createProject({ ...FILES, [WORKFLOW]: workflowWith('plain') }, respond);
    const redis = mode === 'with workers' ? await startRedis(context) : undefined;
    const copy = copyOf(project);
    if (redis) await startWorker(copy, redis);
    let count = 0;

    const cases = fc.tuple(fc.constantFrom(...VAR_NAMES), word, unread, unread);
    const property = fc.asyncProperty(cases, async ([name, value, here, there]) => {
      const expected = await outcomeOf(project, 'plain', value);
      expect(expected.status).toBe('completed');
      expect(expected.records[2][0]).toContain(`By ${value}: Restart ${WORDS.join(' and ')} now`);
      const dotEnv = Object.entries(there).map(([variable, text]) => `${variable}='${text}'\n`);
      copy.write({ [WORKFLOW]: workflowWith(name), '.env': dotEnv.join('') });
      // A worker reads its copy anew for each set of variables.
      count += 1;
      const options = { vars: { [name]: value, count }, env: { ...project.env, ...here }, queue: redis?.url };
      expect(await outcomeOf(project, name, value, options)).toEqual(expected);
    });
    await fc.assert(property, { numRuns: RUNS, seed: 1, endOnFailure: true });
  },
);

test("a worker's own password gets into no request, and a printed credential must be the coordinator's", async (context) => {
  const redis = await startRedis(context);
  const project = await createProject(
    {
      [WORKFLOW]: `
        actions:
          - { name: ask, prompt: "{{ source.text }}" }
          - { name: own, kind: script, command: 'echo $P | cut -c1-8; echo $P', env: { P: "\${DB_PASSWORD}" } }`,
      [ROWS]: [{ text: 'Restart test-server now' }],
    },
    respond,
  );
  const settings = project.read('agent_actions.yml');
  const copy = copyOf(project);
  project.env.DB_PASSWORD = 'test-server';
  copy.write({ '.env': 'DB_PASSWORD=the-real-password' });
  const write = (files) => [project, copy].map((each) => each.write(files));
  write({ 'agent_actions.yml': `${settings}secrets: [DB_PASSWORD]` });
  const worker = await startWorker(copy, redis);
  await project.run({ queue: redis.url });
  expect(project.contents('ask')[0].said).toContain('Restart test-server now');
  expect(project.contents('own')).toEqual(['the-real\n${DB_PASSWORD}']);

  write({ [WORKFLOW]: 'actions: [{ name: ask, prompt: "{{ env.DB_PASSWORD }}, {{ word }}: {{ source.text }}" }]' });
  write({ 'agent_actions.yml': settings });
  const guessed = await project.run({ queue: redis.url, vars: { word: 'guessed' } });
  expect(guessed.calls[0].prompt).toContain('test-server, guessed: Restart test-server now');

  write({ 'agent_actions.yml': `${settings}secrets: [DB_PASSWORD]` });
  const listed = project.run({ queue: redis.url, vars: { word: 'listed' } });
  await said(worker, /DB_PASSWORD, which is not set there or differs/);
  copy.write({ '.env': 'DB_PASSWORD=test-server' });
  expect((await listed).calls[0].prompt).toContain('test-server, listed: Restart test-server now');
  expect(JSON.stringify(project.vendor.calls)).not.toContain('the-real-password');
});
