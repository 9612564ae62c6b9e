import { describe, expect, test } from 'vitest';
import { needs } from '../support/needs.js';
import { answering, asked, ROWS, resultOf, SEEDS, withWorkflow } from '../support/workflow.js';

function errorsIn(project, action: string) {
  return project.records(action).map(({ metadata }) => metadata.error);
}

describe('a tool fails its own record, and the run goes on', () => {
  const WORKFLOW = `
    actions:
      - { name: work, kind: tool, impl: work, timeout: 1, schema: { count: integer } }
      - { name: next, prompt: "Next {{ source.does }} {{ work.count }}" }
  `;
  const rows = ['first', 'throw', 'hang', 'misshape', 'die', 'last'].map((does) => ({ does }));

  async function expectOwnFailures(project, throwsAt: string) {
    const run = await project.run();
    expect(errorsIn(project, 'work')).toEqual([
      undefined,
      expect.stringMatching(new RegExp(`No luck.*${throwsAt}`)),
      expect.stringMatching(/timeout|timed out/i),
      expect.stringContaining('"count" must be an integer, not "many"'),
      expect.stringMatching(/SIGKILL/),
      undefined,
    ]);
    expect([run.status, asked(run)]).toEqual(['completed_with_failures', ['Next first 1', 'Next last 1']]);
    expect(resultOf(run, 'next').dispositions).toMatchObject({ passthrough: 2, unprocessed: 4 });
  }

  test('in JavaScript', async () => {
    const tool = `
      export function work({ source: { does } }: { source: { does: string } }) {
        if (does === 'throw') throw new Error('No luck');
        if (does === 'hang') return new Promise((resolve) => setTimeout(resolve, 600_000));
        if (does === 'die') process.kill(process.pid, 'SIGKILL');
        return { count: does === 'misshape' ? 'many' : 1 };
      }
    `;
    await expectOwnFailures(await withWorkflow(WORKFLOW, { [ROWS]: rows, 'tools/work.ts': tool }), 'work.ts:2');
  });

  test('in Python', async (context) => {
    needs(context, 'python3', '--version');
    const tool = `
      import os, signal, time
      from agent_actions import udf_tool

      @udf_tool
      def work(data):
          if data["does"] == "throw": raise ValueError("No luck")
          if data["does"] == "hang": time.sleep(600)
          if data["does"] == "die": os.kill(os.getpid(), signal.SIGKILL)
          return {"count": "many" if data["does"] == "misshape" else 1}
    `;
    await expectOwnFailures(await withWorkflow(WORKFLOW, { [ROWS]: rows, 'tools/work.py': tool }), 'work.py:6');
  });
});

test('a list splits the record, nothing filters it, and changing the input affects no other step', async () => {
  const project = await withWorkflow(
    `
    defaults: { kind: tool }
    actions:
      - { name: words, impl: WORDS, schema: { word: string } }
      - { name: seen, impl: seen, dependencies: words, idempotency_key: "{{ source.id }}-{{ words.word }}" }
    `,
    {
      [ROWS]: [['a', 'b'], [], null].map((words, id) => ({ id, words })),
      'tools/words.mjs': `
        import { defineTool } from 'agac';
        export const words = defineTool({ run: ({ source }) => source.words?.splice(0).map((word) => ({ word })) ?? null });
        export const seen = ({ source }, { idempotencyKey }) => ({ left: source.words.length, idempotencyKey });
      `,
    },
  );
  expect(resultOf(await project.run(), 'words').dispositions).toMatchObject({ passthrough: 1, filtered: 2 });
  expect(project.contents('seen')).toEqual(['0-a', '0-b'].map((idempotencyKey) => ({ left: 2, idempotencyKey })));
});

test('a tool runs again when its code, a watched file or cache: false says so, and not for its schema', async () => {
  const project = await withWorkflow(
    `
    defaults: { kind: tool, impl: rate }
    actions:
      - { name: plain, schema: rate }
      - { name: watching, watch_files: [data] }
      - { name: always, cache: false }
    `,
    {
      'data/rates/eur.txt': '1',
      'schema/rate.yml': 'rate: number',
      'tools/_base.js': 'export const base = 1;',
      'tools/rate.js': "import { base } from './_base.js';\nexport const rate = () => ({ rate: base });",
    },
  );
  const ran = async () =>
    (await project.run()).results.filter(({ calls_made }) => calls_made > 0).map(({ action_name }) => action_name);
  await project.run();
  expect(await ran()).toEqual(['always']);
  project.write({ 'data/rates/usd.txt': '2', 'schema/rate.yml': 'rate: number\nunit: {type: string, default: eur}' });
  expect(await ran()).toEqual(['watching', 'always']);
  expect(project.contents('plain')).toEqual([{ rate: 1, unit: 'eur' }]);
  project.write({ 'tools/_base.js': 'export const base = 2;' });
  expect(await ran()).toEqual(['plain', 'watching', 'always']);
});

test('a grouping tool keeps, changes and makes records', async () => {
  const project = await withWorkflow(
    `
    actions:
      - { name: rated, prompt: "Rate {{ source.id }}", schema: { score: number } }
      - { name: best, kind: tool, impl: best, granularity: file, dependencies: rated }
      - { name: after, prompt: "After {{ best }} id={{ source.id or '' }} team={{ source.team }}" }
    `,
    {
      [ROWS]: [1, 2, 3].map((id) => ({ id, team: 'red' })),
      'tools/best.js': `
        export function best(members) {
          members[2].rated.rank = 1;
          return [members[2], { source_index: [0], data: { runner_up: true } }, { count: members.length }];
        }
      `,
    },
    answering({ Rate: { score: 5 } }),
  );
  expect(asked(await project.run()).slice(0, 3)).toEqual([
    'After {"count":3} id= team=red',
    'After {"runner_up":true} id=1 team=red',
    'After {"score":5,"rank":1} id=3 team=red',
  ]);
  expect(project.records('best')[0].parent_target_id).toBe(project.records('rated')[2].target_id);
});

test('Python tools and validators read their input as existing projects do', async (context) => {
  needs(context, 'python3', '--version');
  const project = await withWorkflow(
    `
    defaults: { context_scope: { seed_path: { limits: $file:limits.json } } }
    actions:
      - { name: rate, prompt: "Rate {{ source.id }}", schema: { score: number }, reprompt: { validation: in_range } }
      - { name: deep, dependencies: rate, prompt: Deep, guard: score > 100 }
      - name: flag
        kind: tool
        impl: flag
        dependencies: rate
        context_scope: { observe: [rate.score, deep.*], passthrough: [source.id] }
      - { name: total, kind: tool, impl: total, dependencies: flag, context_scope: { observe: [flag.high] } }
      - { name: unique, kind: tool, impl: unique, dependencies: flag, context_scope: { drop: [source.email] } }
      - { name: last, prompt: "Last {{ unique }}" }
    `,
    {
      [ROWS]: [1, 2].map((id) => ({ id, email: 'ann@example.com' })),
      [`${SEEDS}/limits.json`]: { high: 3 },
      'tools/desk/__init__.py': 'raise RuntimeError("not imported")',
      'tools/desk/steps.py': `
        from agent_actions import FileUDFResult, reprompt_validation, udf_tool
        from agent_actions.config.types import Granularity

        @reprompt_validation("Scores go up to 5.")
        def in_range(response):
            return response["score"] <= 5

        @udf_tool()
        def flag(data):
            content = data.get("content", data)
            high = content["score"] > content["limits"]["high"]
            return {"high": high, "of": content["id"], "note": content.get("deep", {}).get("note", "none")}

        @udf_tool(granularity=Granularity.FILE)
        def total(records):
            points = sum(record["content"]["rate"]["score"] for record in records)
            return FileUDFResult(outputs=[{"source_index": None, "data": {"points": points}}])

        @udf_tool(granularity=Granularity.FILE)
        def unique(records):
            return records[:1]
      `,
    },
    answering({ Rate: ({ prompt }) => ({ json: { score: prompt.includes('Scores go up to 5.') ? 4 : 9 } }) }),
  );
  const run = await project.run();
  expect(project.contents('total')).toEqual([{ points: 8 }]);
  expect(asked(run)[0]).toBe('Last {"high":true,"of":1,"note":"none","id":1}');
});

describe('a script', () => {
  const HOSTILE = '$(touch hacked); `touch hacked` "${HOME}"';

  test('gets its input as JSON, and values only as arguments or variables', async () => {
    const project = await withWorkflow(
      `
      defaults: { kind: script }
      actions:
        - { name: piped, command: cat, parse: JSON, context_scope: { observe: [source.id] } }
        - { name: listed, command: [printf, '%s\\n\\n%s\\n', "{{ source.text }}", 2], parse: lines }
        - { name: shell, command: 'echo "$TEXT" $TEAM', env: { TEXT: "{{ source.text }}", TEAM: "\${DESK}" }, output_field: said }
        - { name: grouped, command: cat, parse: json, granularity: all, output_field: members, context_scope: { observe: [shell.said] } }
        - { name: failing, command: echo Out of paper >&2; exit 3 }
        - { name: garbled, command: echo oops, parse: json }
        - { name: slow, command: sleep 600, timeout: 0.2 }
      `,
      { [ROWS]: [{ id: 1, text: HOSTILE }], '.env': 'DESK=red' },
    );
    await project.run();
    expect(project.contents('piped')).toEqual([{ source: { id: 1 } }]);
    expect(project.contents('listed')).toEqual([HOSTILE, '2']);
    expect(project.contents('grouped')).toEqual([{ members: [{ shell: { said: `${HOSTILE} red` } }] }]);
    expect(project.has('hacked')).toBe(false);
    expect(['failing', 'garbled', 'slow'].flatMap((name) => errorsIn(project, name))).toEqual([
      expect.stringMatching(/status 3.*Out of paper/s),
      expect.stringContaining('JSON'),
      expect.stringMatching(/timeout|timed out/i),
    ]);
  });

  test('runs again when a variable in its env changes, unless that is a secret', async () => {
    const project = await withWorkflow(
      `
      actions:
        - { name: where, kind: script, command: 'echo $PLACE', env: { PLACE: "\${REGION}", PASS: "\${SHOP_TOKEN}" } }
      `,
      { [ROWS]: [{ id: 1 }], 'agent_actions.yml': 'secrets: [SHOP_TOKEN]' },
    );
    const runWith = async (REGION, SHOP_TOKEN) => {
      const run = await project.run({ env: { ...project.env, REGION, SHOP_TOKEN } });
      return [resultOf(run, 'where').calls_made, ...project.contents('where')];
    };
    expect(await runWith('north', 'first-token')).toEqual([1, 'north']);
    expect(await runWith('south', 'first-token')).toEqual([1, 'south']);
    expect(await runWith('south', 'second-token')).toEqual([0, 'south']);
  });

  test('runs again when a file that its command names changes', async () => {
    const project = await withWorkflow('actions: [{name: a, kind: script, command: sh bin/say.sh}]', {
      'bin/say.sh': 'echo one',
    });
    await project.run();
    expect(resultOf(await project.run(), 'a').calls_made).toBe(0);
    project.write({ 'bin/say.sh': 'echo two' });
    await project.run();
    expect(project.contents('a')).toEqual(['two']);
  });
});
