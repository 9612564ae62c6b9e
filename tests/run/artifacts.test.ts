import { execSync } from 'node:child_process';
import { truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { chainProject, refusing } from '../support/chain.js';
import { needs } from '../support/needs.js';
import { createProject, IO, STAGING, WORKFLOW } from '../support/project.js';

const UUID = /^[0-9a-f]{8}-[0-9a-f]{4}-5[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;
const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/);
const TOKENS = {
  prompt_tokens: expect.any(Number),
  completion_tokens: expect.any(Number),
  total_tokens: expect.any(Number),
};

/** One record is filtered, one is reprompted and one fails. */
async function mixedRun(...flags: string[]) {
  const project = await createProject(
    {
      [WORKFLOW]: `
        actions:
          - name: extract_facts
            prompt: "Facts of {{ source.title }}"
            schema: { count: integer }
            guard: source.title != "draft"
            context_scope: { passthrough: [source.url, source.metadata] }
          - name: extract_data
            kind: tool
            impl: double
            dependencies: extract_facts
      `,
      'tools/double.js': 'export const double = ({ extract_facts }) => ({ twice: 2 * extract_facts.count });',
      [`${STAGING}/document_1.json`]: [
        { title: 'good', url: 'https://example.com/1', metadata: { shelf: 'A' } },
        { title: 'draft' },
        { title: 'slow' },
      ],
      [`${STAGING}/document_2.json`]: [{ title: 'hopeless' }],
    },
    ({ prompt, messages }) => {
      const isWrong = prompt.includes('hopeless') || (prompt.includes('slow') && messages.length === 1);
      return { json: { count: isWrong ? 'some' : 3 } };
    },
  );
  const run = await (flags.length > 0 ? project.command('run', '-a', 'main', ...flags) : project.run());
  const shell = (command: string) =>
    execSync(command, { cwd: project.path('agent_workflow/main'), encoding: 'utf8' }).trim();
  return { project, run, shell };
}

test('a record has its ids, lineage, metadata and passthrough fields', async () => {
  const { project } = await mixedRun();
  const [[facts], [data]] = ['extract_facts', 'extract_data'].map((action) =>
    project.json(`${IO}/target/${action}/document_1.json`),
  );
  expect(facts).toEqual({
    source_guid: expect.stringMatching(UUID),
    node_id: `extract_facts_${facts.target_id}`,
    target_id: expect.stringMatching(UUID),
    parent_target_id: facts.root_target_id,
    root_target_id: expect.stringMatching(UUID),
    content: { count: 3 },
    lineage: [facts.node_id],
    metadata: { model: 'gpt-4o-mini', provider: 'openai', usage: TOKENS, shelf: 'A' },
    url: 'https://example.com/1',
  });
  expect(data).toMatchObject({
    source_guid: facts.source_guid,
    parent_target_id: facts.target_id,
    root_target_id: facts.root_target_id,
    content: { twice: 6 },
    lineage: [facts.node_id, data.node_id],
  });
});

test('the public tables answer in the stock sqlite3 shell', async (context) => {
  needs(context, 'sqlite3', '-version');
  const { project, shell } = await mixedRun();
  const ask = (sql: string) => shell(`sqlite3 agent_io/outputs.db "${sql}"`).split('\n');

  expect(ask('SELECT DISTINCT action_name FROM target_data;').sort()).toEqual(['extract_data', 'extract_facts']);
  expect(ask('SELECT action_name, SUM(record_count) FROM target_data GROUP BY action_name;')).toEqual([
    'extract_data|3',
    'extract_facts|3',
  ]);
  for (const action of ['extract_data', 'extract_facts']) {
    const [data] = ask(`SELECT data FROM target_data WHERE action_name = '${action}' LIMIT 1;`);
    expect(JSON.parse(data)).toEqual(project.json(`${IO}/target/${action}/document_1.json`));
  }
  expect(
    ask('SELECT action_name, disposition, COUNT(*) FROM record_disposition GROUP BY action_name, disposition;'),
  ).toEqual([
    'extract_data|passthrough|2',
    'extract_data|unprocessed|1',
    'extract_facts|exhausted|1',
    'extract_facts|filtered|1',
    'extract_facts|passthrough|2',
  ]);
  expect(
    ask("SELECT count(*) FROM record_disposition WHERE reason = '' OR reason IS NULL OR record_id IS NULL"),
  ).toEqual(['0']);
  expect(ask("SELECT relative_path, data ->> 'title', length(source_guid) FROM source_data")).toEqual([
    'document_1.json|good|36',
    'document_1.json|draft|36',
    'document_1.json|slow|36',
    'document_2.json|hopeless|36',
  ]);
  expect(
    ask(
      "SELECT content FROM records WHERE action_name = 'extract_data' AND relative_path = 'document_1.json' AND target_id <> source_guid",
    ),
  ).toEqual(['{"twice":6}', '{"twice":6}']);
  const trace = `SELECT attempt, response_text, model_vendor, model_name, run_mode, compiled_prompt LIKE '%not valid%'
    FROM prompt_trace JOIN source_data s ON s.target_id = record_id
    WHERE action_name = 'extract_facts' AND s.data LIKE '%slow%' AND compiled_prompt LIKE '%Facts of slow%' ORDER BY attempt`;
  expect(ask(trace)).toEqual([
    '1|{"count":"some"}|openai|gpt-4o-mini|online|0',
    '2|{"count":3}|openai|gpt-4o-mini|online|1',
  ]);
  expect(ask("SELECT status, manifest ->> 'workflow_name', results ->> '$.results[0].calls_made' FROM runs")).toEqual([
    'completed_with_failures|main|5',
  ]);
  expect(ask('SELECT count(*) FROM events')).toEqual([String(project.events().length)]);
  expect(ask('PRAGMA journal_mode')).toEqual(['wal']);
});

test('the JSON files and logs read with jq and Python', async (context) => {
  needs(context, 'jq', '--version');
  needs(context, 'python3', '--version');
  const { project, shell } = await mixedRun();
  expect(JSON.parse(shell('cat agent_io/target/extract_facts/document_1.json | jq .'))).toHaveLength(2);
  expect(JSON.parse(shell("cat agent_io/target/extract_facts/*.json | jq -s 'add'"))).toEqual(
    project.records('extract_facts'),
  );
  expect(shell("jq -c '.[].content' agent_io/target/extract_facts/document_1.json")).toBe('{"count":3}\n{"count":3}');
  expect(JSON.parse(shell('cat agent_io/target/run_results.json | python3 -m json.tool')).status).toBe(
    'completed_with_failures',
  );
  const counting = "import sys, json; print(sum(json.loads(line)['type'] == 'LLMCallEvent' for line in sys.stdin))";
  expect(shell(`cat agent_io/target/events.json | python3 -c "${counting}"`)).toBe('5');
});

test('the manifest, the status file and the results describe the run', async () => {
  const { project, run } = await mixedRun('--json');
  const status = 'completed_with_failures';
  expect(project.json(`${IO}/.agent_status.json`)).toEqual({ extract_facts: { status }, extract_data: { status } });

  const results = project.json(`${IO}/target/run_results.json`);
  expect(JSON.parse(run.stdout)).toEqual(results);
  expect(project.json(`${IO}/target/.manifest.json`)).toMatchObject({
    schema_version: '1.0',
    workflow_name: 'main',
    workflow_run_id: results.metadata.invocation_id,
    started_at: TIME,
    completed_at: TIME,
    status,
    execution_order: ['extract_facts', 'extract_data'],
    levels: [
      [0, 'extract_facts'],
      [1, 'extract_data'],
    ],
    actions: {
      extract_data: {
        status,
        output_dir: 'extract_data',
        dependencies: ['extract_facts'],
        record_count: 3,
        started_at: TIME,
        completed_at: TIME,
      },
    },
  });
  expect(results).toMatchObject({
    metadata: {
      workflow_name: 'main',
      action_count: 2,
      agent_count: 2,
      execution_mode: 'parallel',
      started_at: TIME,
      completed_at: TIME,
      status,
    },
    elapsed_time: expect.any(Number),
    tokens: TOKENS,
    total_tokens: results.tokens.total_tokens,
  });
  expect(results.results[0]).toMatchObject({
    unique_id: 'main.extract_facts',
    action_name: 'extract_facts',
    agent_name: 'extract_facts',
    agent_index: 1,
    status,
    execution_time: expect.any(Number),
    output_folder: 'main/agent_io/target/extract_facts',
    record_count: 3,
    tokens: results.tokens,
    timing: { started_at: TIME, completed_at: TIME },
    calls_made: 5,
    calls_reused: 0,
    dispositions: { passthrough: 2, skipped: 0, filtered: 1, exhausted: 1, failed: 0, unprocessed: 0 },
  });
  const { prompt_tokens, completion_tokens } = results.tokens;
  expect(prompt_tokens).toBe(run.calls.reduce((sum, { prompt }) => sum + Math.ceil(prompt.length / 4), 0));
  expect(results.cost).toBeCloseTo((prompt_tokens * 0.15 + completion_tokens * 0.6) / 1e6, 10);
});

test('a skipped file counts as it did when it was walked, and an unknown price is not zero', async () => {
  const project = await chainProject(3);
  const first = await project.run({ model: 'openai:a-model-of-no-known-price' });
  const again = await project.run({ model: 'openai:a-model-of-no-known-price' });
  expect([first.cost, again.cost]).toEqual([null, 0]);
  for (const [index, { dispositions, record_count }] of first.results.entries()) {
    expect(again.results[index]).toMatchObject({
      status: 'completed',
      dispositions,
      record_count,
      calls_made: 0,
      calls_reused: 3,
    });
  }
});

describe('events', () => {
  test('each has its envelope, every category occurs, and errors.json holds the errors', async () => {
    const { project } = await mixedRun();
    const events = project.events();
    for (const event of events) {
      expect(event).toMatchObject({
        timestamp: TIME,
        message: expect.any(String),
        meta: { workflow_name: 'main' },
        data: {},
      });
      expect(Object.keys(event)).toEqual(
        expect.arrayContaining(['event_id', 'type', 'event_type', 'category', 'level', 'action']),
      );
      expect(Object.keys(event.meta)).toEqual(['invocation_id', 'workflow_name', 'correlation_id']);
    }
    expect(new Set(events.map(({ event_id }) => event_id)).size).toBe(events.length);
    expect([events[0].event_type, events.at(-1).type]).toEqual(['workflow_start', 'WorkflowCompleteEvent']);
    expect(events.find(({ type }) => type === 'LLMCallEvent')).toMatchObject({
      event_type: 'llm_call',
      action: 'extract_facts',
      data: { vendor: 'openai' },
    });
    expect(events.map(({ category }) => category)).toEqual(
      expect.arrayContaining(['workflow', 'action', 'llm', 'validation', 'guard', 'data_io', 'cache', 'recovery']),
    );

    const errors = project.events('errors.json');
    expect(errors).toEqual(events.filter(({ level }) => level === 'ERROR'));
    expect(errors.map(({ type, action, error }) => [type, action, error])).toEqual([
      ['ValidationFailEvent', 'extract_facts', expect.stringContaining('"count"')],
      ['RecordFailedEvent', 'extract_facts', expect.stringContaining('"count"')],
    ]);
    expect(project.read('logs/agent_actions.log')).toMatch(
      /ERROR +main extract_facts on document_2.json, item 1 failed/,
    );
  });

  test('those that fire for each record are logged only at DEBUG', async () => {
    const project = await chainProject(20);
    await project.run();
    await project.run({ limit: 20 });
    expect(project.events().length).toBeLessThan(20);
    for (const env of [{ AGENT_ACTIONS_LOG_LEVEL: 'debug' }, { AGENT_ACTIONS_DEBUG: '1' }]) {
      const { stderr } = await project.start(['run', '--limit', '20'], { env }).done;
      expect(project.events().filter(({ type }) => type === 'CacheHitEvent')).toHaveLength(60);
      expect(stderr).toContain('first on rows.csv, line 2: reused');
    }
  });

  test('the store keeps every run, and the events of the last 20', async () => {
    const project = await chainProject(1);
    for (let run = 0; run < 22; run++) await project.run();
    const runs = project.query('SELECT run_id FROM runs ORDER BY id');
    expect(runs).toHaveLength(22);
    expect(project.query('SELECT DISTINCT run_id FROM events ORDER BY id')).toEqual(runs.slice(2));
  });

  test('the log is rotated', async () => {
    const project = await chainProject(1);
    project.write({ 'logs/agent_actions.log': 'newer', 'logs/agent_actions.log.1': 'older' });
    truncateSync(project.path('logs/agent_actions.log'), 11 * 1024 * 1024);
    await project.run();
    expect(project.read('logs/agent_actions.log')).toMatch(/^\S+ INFO +main ▶ WORKFLOW main started/);
    expect([project.read('logs/agent_actions.log.1').slice(0, 5), project.read('logs/agent_actions.log.2')]).toEqual([
      'newer',
      'older',
    ]);
  });
});

test('a pipe gets a line for each start and end, then the summary; --quiet only what went wrong', async () => {
  const project = await chainProject(5, refusing('text 2'));
  const { stdout, stderr } = await project.command('run');
  expect(stdout).toBe('');
  expect(stderr).not.toContain('\x1b');
  for (const line of [
    /^\d\d:\d\d:\d\d \| ▶ WORKFLOW main started \(3 actions, parallel\)$/m,
    /^\d\d:\d\d:\d\d \| 1\/3 START action: first\.\.\.$/m,
    /^\d\d:\d\d:\d\d \| 2\/3 DONE second \([\d.]+s, \d+ tokens\)$/m,
    /^first +5 +5 +1 +0 +4 +0 /m,
    /^ {2}first, 1 record: .*400.*\n +rows.csv, line 3$/m,
    /^See what failed: agac preview -w main -a first --failed$/m,
  ]) {
    expect(stderr).toMatch(line);
  }
  expect((await project.command('run', '--quiet')).stderr).toMatch(/^\nFailed:\n.*\n +rows.csv, line 3\n$/);
  project.vendor.respond = undefined;
  expect(await project.command('run', '--quiet')).toMatchObject({ status: 0, stdout: '', stderr: '' });
  expect((await project.command('run')).stderr).toMatch(/\| ✓ WORKFLOW complete \([\d.]+s, 0 tokens, 3 actions\)/);
});
