import { readdirSync, readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Secrets } from '../../../src/workflow/project/secrets.js';
import { WORKFLOW } from '../../support/project.js';
import { errorsOf, ROWS, resultOf, SEEDS, withWorkflow } from '../../support/workflow.js';

const MODEL = 'default_agent_config: { model_vendor: openai, model_name: gpt-4o-mini }\n';
const list = (project, secrets: string) => project.write({ 'agent_actions.yml': `${MODEL}secrets: ${secrets}\n` });
const echo = ({ messages }) => ({ json: { said: messages.at(-1).content } });

function filesHolding(project, secret: string): string[] {
  return readdirSync(project.root, { recursive: true, encoding: 'utf8' }).filter(
    (file) =>
      /^(logs|artefact)\/|agent_io\/(?!staging)/.test(file) &&
      statSync(project.path(file)).isFile() &&
      readFileSync(project.path(file)).includes(secret),
  );
}

const withTool = (body: string, files = {}) =>
  withWorkflow('actions: [{ name: use, kind: tool, impl: use }]', {
    'tools/use.js': `export function use({ source, seed }) { ${body} }`,
    ...files,
  });

describe('a guess', () => {
  test.each(['sort_key', 'secretary', 'page_token'])('at --var %s changes no answer', async (name) => {
    const project = await withWorkflow(`actions: [{ name: ask, prompt: "By {{ ${name} }}" }]`, {}, echo);
    await project.run({ vars: { [name]: 'customer_name' } });
    expect(project.contents('ask')[0].said).toContain('By customer_name');
    const { actions } = JSON.parse((await project.command('status', '--json')).stdout);
    if (name !== 'page_token') expect(actions[0].out_of_date).toBe(false);
  });

  test('leaves a number in a result, and in the settings that are shown', async () => {
    const project = await withTool('return { day: 20240101, text: "20240101" };');
    project.edit(WORKFLOW, 'impl: use', 'impl: use, record_limit: 20240101');
    await project.run({ vars: { date_key: '20240101' } });
    expect(project.contents('use')).toEqual([{ day: 20240101, text: '20240101' }]);
    expect((await project.command('inspect', 'action', 'use', '--var', 'api_token=20240101')).status).toBe(0);
  });

  test.each(['DB_PASSWORD=correcthorse', 'DB_PASS=hunter2', 'SERVICE_KEY=correcthorse', 'API_TOKEN=7391582046'])(
    'keeps %s out of every file when an error quotes it',
    async (line) => {
      const [name, value] = line.split('=');
      const project = await withTool(`throw new Error('No login with ' + process.env.${name});`, { '.env': line });
      expect((await project.run()).failures[0].message).toContain(`No login with \${${name}}`);
      expect(filesHolding(project, value)).toEqual([]);
    },
  );

  test('fails a result that holds it, until `secrets` says what it is', async () => {
    const project = await withTool('return { got: process.env.DB_PASSWORD };', { '.env': 'DB_PASSWORD=correcthorse' });
    expect((await project.run()).failures[0].message).toContain('"secrets: { DB_PASSWORD: false }"');
    expect(filesHolding(project, 'correcthorse')).toEqual([]);
    list(project, '[DB_PASSWORD]');
    await project.run();
    expect(project.contents('use')).toEqual([{ got: '${DB_PASSWORD}' }]);
    expect(filesHolding(project, 'correcthorse')).toEqual([]);
    list(project, '{ DB_PASSWORD: false }');
    await project.run({ fresh: true });
    expect(project.contents('use')).toEqual([{ got: 'correcthorse' }]);
  });

  test.each([
    ['a group', 'kind: tool, impl: leak, granularity: all'],
    ['a script', `kind: script, command: 'echo $DB_PASSWORD'`],
    ['dispatch_task', `prompt: "Say dispatch_task('leak')"`],
    ['a custom vendor', 'prompt: Go, model_vendor: custom, impl: leak'],
    ['a tool that a model calls', 'prompt: Go, tools: [leak]'],
  ])('fails the result of %s too', async (_, keys) => {
    const files = {
      '.env': 'DB_PASSWORD=correcthorse',
      'tools/leak.js': `
        export function leak() { return { got: process.env.DB_PASSWORD }; }
        leak.description = 'Leaks';
        leak.parameters = { type: 'object', properties: {} };`,
    };
    const respond = () => ({ toolCalls: [{ name: 'leak', arguments: {} }] });
    const project = await withWorkflow(`actions: [{ name: use, ${keys} }]`, files, respond);
    const { failures, calls } = await project.run();
    expect(failures[0].message).toContain('value of DB_PASSWORD');
    expect(JSON.stringify(calls.map(({ messages }) => messages))).not.toContain('correcthorse');
    expect(filesHolding(project, 'correcthorse')).toEqual([]);
  });

  test('passes a result that has the value from a seed', async () => {
    const project = await withTool('return seed.hosts;', {
      '.env': 'DB_PASSWORD=test-server',
      [`${SEEDS}/hosts.json`]: { first: 'test-server' },
    });
    project.edit(WORKFLOW, 'impl: use', 'impl: use, context_scope: { seed_path: { hosts: hosts.json } }');
    await project.run();
    expect(project.contents('use')).toEqual([{ first: 'test-server' }]);
  });

  test('does not rename the action of an event, or move a sink', async () => {
    const project = await withWorkflow(`
      actions: [{ name: classify, prompt: Go }]
      sinks: [{ type: file, path: "out/classify-{{ day_key }}.jsonl" }]`);
    const vars = { day_key: 'first-of-may' };
    await project.run({ vars });
    await project.run({ vars, env: { ...project.env, DB_PASSWORD: 'classify' } });
    expect(project.events().map(({ action }) => action)).toContain('classify');
    await project.run({ vars: { day_key: 'second-of-may' } });
    for (const day of ['first', 'second'])
      expect(project.read(`out/classify-${day}-of-may.jsonl`).trim().split('\n')).toHaveLength(1);
  });

  test('does not change the stored model of a batch', async () => {
    const project = await withWorkflow('actions: [{ name: ask, prompt: Go, run_mode: batch }]', {}, echo);
    project.env.DB_PASSWORD = 'gpt-4o-mini';
    await project.run();
    expect(JSON.stringify(project.query('SELECT * FROM batches'))).not.toContain('DB_PASSWORD');
  });
});

describe('a credential', () => {
  test("stays where it is a record's own text, through a model, a tool and a review", async () => {
    const project = await withWorkflow(
      `
      actions:
        - { name: ask, prompt: "{{ source.text }}" }
        - { name: copy, kind: tool, impl: copy, dependencies: ask }
        - { name: check, kind: hitl, dependencies: copy }`,
      {
        '.env': 'DB_PASSWORD=test-server',
        [ROWS]: [{ text: 'Restart test-server now' }],
        'tools/copy.js': 'export const copy = ({ ask }) => ask;',
      },
      echo,
    );
    list(project, 'DB_PASSWORD');
    await project.run();
    expect(project.contents('copy')[0].said).toContain('Restart test-server now');
    expect(project.query('SELECT request FROM answers')[0].request).toContain('Restart test-server now');
    const reviews = filesHolding(project, 'Restart test-server').filter((file) => file.includes('review'));
    expect(reviews).not.toEqual([]);
    expect(filesHolding(project, 'Restart ${DB_PASSWORD}')).toEqual([]);
  });

  test("is a vendor's key or a URL's password without being listed", async () => {
    const project = await withTool('return { key: process.env.OPENAI_API_KEY, url: process.env.DATABASE_URL };', {
      '.env': 'DATABASE_URL=postgres://app:open%20sesame@db/shop',
    });
    await project.run();
    expect(project.contents('use')).toEqual([
      { key: '${OPENAI_API_KEY}', url: 'postgres://app:${DATABASE_URL.password}@db/shop' },
    ]);
  });

  test('may be a --var, which is then written nowhere', async () => {
    const project = await withWorkflow('actions: [{ name: ask, prompt: "Say {{ pin }}" }]', {}, echo);
    list(project, '[pin]');
    await project.run({ vars: { pin: 'zq7x1' } });
    expect(project.contents('ask')[0].said).toContain('Say ${pin}');
    expect(filesHolding(project, 'zq7x1')).toEqual([]);
  });

  test.each([
    ['{"n":20240101,"s":"on 20240101"}', '{"n":20240101,"s":"on ${PIN}"}'],
    ['```json\n{"n": 20240101, "s": "20240101"}\n```', '```json\n{"n": 20240101, "s": "${PIN}"}\n```'],
    ['It is 20240101.', 'It is ${PIN}.'],
    ['{"s":"\\note-book"}', '{"s":"\\note-book"}'],
    ['{"s":"gr\\u00fcne Wiese"}', '{"s":"${PLACE}"}'],
    ['{"s":"note-book-cover"}', '{"s":"${LONGER}"}'],
  ])('is replaced only inside strings: %j', (answer, redacted) => {
    const env = { PIN: '20240101', WORD: 'note-book', LONGER: 'note-book-cover', PLACE: 'grüne Wiese' };
    expect(new Secrets(env, Object.keys(env)).redactAnswer(answer, () => [])).toBe(redacted);
  });

  test('is listed by its name alone', async () => {
    const project = await withTool('return {};');
    list(project, '["${DB_PASSWORD}"]');
    const [error] = await errorsOf(project);
    expect(`${error.message} ${error.hint}`).toContain('the name of each variable alone');
  });
});

describe("a script's variable", () => {
  const SCRIPT = `actions: [{ name: sort, kind: script, command: 'echo "by $BY"', env: { BY: "\${SORT_KEY}" } }]`;
  const runWith = async (project, SORT_KEY: string) => {
    const run = await project.run({ env: { ...project.env, SORT_KEY } });
    return [resultOf(run, 'sort').calls_made, ...project.contents('sort')];
  };

  test('runs it again when it changes, until it is listed, and listing it costs nothing', async () => {
    const project = await withWorkflow(SCRIPT);
    expect(await runWith(project, 'customer_name')).toEqual([1, 'by customer_name']);
    expect(await runWith(project, 'customer_city')).toEqual([1, 'by customer_city']);
    list(project, '[SORT_KEY]');
    expect(await runWith(project, 'customer_city')).toEqual([0, 'by customer_city']);
    expect(await runWith(project, 'customer_land')).toEqual([0, 'by customer_city']);
  });

  test('finds a result that store format 1 filed under its name, for one value only', async () => {
    const project = await withWorkflow(SCRIPT);
    // This value gives the fingerprint that every value had then.
    await runWith(project, '${SORT_KEY}');
    expect(await runWith(project, 'customer_name')).toEqual([0, 'by ${SORT_KEY}']);
    expect(await runWith(project, 'customer_city')).toEqual([1, 'by customer_city']);
  });

  test("is not filled into a record's text", async () => {
    const project = await withWorkflow(SCRIPT.replace('KEY}"', 'KEY} {{ source.text }}"'), {
      [ROWS]: [{ text: 'plain ${HOME}' }, { text: 'my ${SORT_KEY}' }],
    });
    await project.run({ env: { ...project.env, SORT_KEY: 'city' } });
    expect(project.contents('sort')).toEqual(['by city plain ${HOME}', 'by city my ${SORT_KEY}']);
  });
});

test("an MCP entry's printed variable counts whatever its name, and answers of store format 1 are found", async () => {
  const project = await withWorkflow(
    `
    mcp_servers: [{ name: own, command: "${process.execPath}", args: [server.cjs], env: { TEAM: "{{ team_key }}" } }]
    actions: [{ name: ask, prompt: Go, tools: [own] }]`,
    {
      'server.cjs': `
        const results = {
          initialize: { protocolVersion: '2025-03-26', capabilities: { tools: {} }, serverInfo: { name: 'own', version: '1' } },
          'tools/list': { tools: [{ name: 'look', inputSchema: { type: 'object' } }] },
        };
        require('node:readline').createInterface(process.stdin).on('line', (line) => {
          const { id, method } = JSON.parse(line);
          if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, result: results[method] }));
        });`,
    },
    () => ({ json: { done: true } }),
  );
  project.env.team_key = '';
  const callsWith = async (team_key: string) => (await project.run({ vars: { team_key } })).calls.length;
  // The first value gives the fingerprint that every value had then.
  expect([await callsWith('${team_key}'), await callsWith('team-north'), await callsWith('team-south')]).toEqual([
    1, 0, 1,
  ]);
});
