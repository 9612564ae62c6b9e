import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { endedWith } from '../support/fake-vendor/endings.js';
import { FROM_LITELLM } from '../support/fake-vendor/met-servers.js';
import { IO, WORKFLOW } from '../support/project.js';
import { ROWS, withWorkflow } from '../support/workflow.js';

const SCHEMA = `{ type: object, properties: { level: { enum: [low, high] }, stars: { type: integer },
  sure: { type: boolean }, note: { type: string }, tags: { type: array, items: { type: integer } },
  part: { type: object, properties: { size: { type: number } } } } }`;
const ONCE = 'reprompt: { max_attempts: 1 }';

/** Makes one record for each response, which the vendor gives whenever it is asked about that record. */
async function answeredWith(settings: string, responses: unknown[], row = {}) {
  const workflow = `actions: [{ name: a, prompt: "Record {{ source.n }}", ${settings} }]`;
  return withWorkflow(workflow, { [ROWS]: responses.map((_, n) => ({ n, ...row })) }, (call) => {
    const response = responses[Number(/Record (\d+)/.exec(call.prompt)?.[1])];
    return typeof response === 'function' ? response(call) : response;
  });
}

/** A record that has failed still holds its input. */
const answersOf = (project) => project.contents('a').filter((content) => !('n' in content));
const errorsOf = (project) =>
  project.events('errors.json').flatMap(({ message }) => (message.includes(' failed: ') ? message : []));

describe('an answer with one valid reading', () => {
  test('is coerced, and one with none or two is not', async () => {
    const taken = [
      [
        { level: ' High', stars: '4', sure: 'False', note: '4', part: { size: '-0.5' }, tags: ['1', 2] },
        { level: 'high', stars: 4, sure: false, note: '4', part: { size: -0.5 }, tags: [1, 2] },
      ],
      [{ type: 'object', properties: { stars: '4' }, required: [] }, { stars: 4 }],
      [{ part: { type: 'object', properties: { size: 2 } } }, { part: { size: 2 } }],
      [
        { stars: 1, extra: { note: 'x' } },
        { stars: 1, extra: { note: 'x' } },
      ],
    ];
    const refused = [
      ...['007', '4.5', '4 stars', '1.000', ''].map((stars) => ({ stars })),
      { sure: 'yes' },
      { note: 1.5 },
      { type: 'object', properties: { note: { type: 'string' } } },
      { type: 'object', properties: { part: { type: 'object', properties: { size: { type: 'number' } } } } },
      { result: { stars: 4 } },
    ];
    const responses = [...taken.map(([given]) => given), ...refused].map((json) => ({ json }));
    const project = await answeredWith(`schema: ${SCHEMA}, ${ONCE}`, responses);
    await project.run();
    expect(answersOf(project)).toEqual(taken.map(([, value]) => value));
    expect(errorsOf(project)).toHaveLength(refused.length);
  });

  test('loses to a stored answer that is valid as it stands', async () => {
    const levels = ['Low', 'high'];
    const project = await answeredWith('schema: { level: { type: string, options: [high] } }', [
      () => ({ json: { level: levels.shift() } }),
    ]);
    await project.run();
    const database = new Database(project.path(`${IO}/outputs.db`));
    database.exec(`UPDATE answers SET response = iif(attempt = 1, '{"level": "high", "first": true}', '{"level": "High"}');
      UPDATE files SET marker = NULL`);
    database.close();
    expect((await project.run()).calls).toEqual([]);
    expect(answersOf(project)).toEqual([{ level: 'high', first: true }]);
  });

  test("is not made of a tool's result", async () => {
    const project = await withWorkflow('actions: [{ name: a, kind: tool, impl: rate, schema: { stars: integer } }]', {
      'tools/rate.mjs': 'export function rate() { return { stars: "4" }; }',
    });
    await project.run();
    expect(errorsOf(project)).toEqual([expect.stringContaining('"stars" must be')]);
  });
});

test('stored answers are read by the rules of today, with no call', async () => {
  const stored = [
    ['{"note": "\\frac{1}{2} \\le \\alpha"}', { note: '\\frac{1}{2} \\le \\alpha' }],
    ['```json\n{"stars": 1}\n```</think>{"stars": 2}', { stars: 2 }],
    ['{"type": "object", "properties": {"stars": 3}}', { stars: 3 }],
    [`{"stars": 4}${' \n'.repeat(50)}`, { stars: 4 }, 'truncated'],
  ];
  const project = await answeredWith(
    `schema: ${SCHEMA}`,
    stored.map((_, stars) => ({ json: { stars } })),
  );
  await project.run();
  const database = new Database(project.path(`${IO}/outputs.db`));
  const replace = database.prepare(
    "UPDATE answers SET response = ?, details = json_set(details, '$.finish', ?) WHERE request LIKE ?",
  );
  for (const [n, [text, , finish = 'complete']] of stored.entries()) replace.run(text, finish, `%Record ${n}%`);
  database.exec('UPDATE files SET marker = NULL');
  database.close();
  expect((await project.run()).calls).toEqual([]);
  expect(answersOf(project)).toEqual(stored.map(([, value]) => value));
});

test.each(['online', 'batch'])('%s, an answer is used or not by how it ended', async (mode) => {
  const blanks = '\n '.repeat(50);
  const project = await answeredWith(`schema: { stars: integer }, run_mode: ${mode}`, [
    (call) => endedWith(call, { text: '{"stars": 0}', reason: 'tired' }),
    (call) => endedWith(call, { text: '', thoughts: '{"stars": 1}' }),
    { text: `{"stars": 2}${blanks}`, finish: 'truncated' },
    { text: `{"stars": 3${blanks}`, finish: 'truncated' },
    (call) => endedWith(call, { text: '{"stars": 4}', reason: 'sensitive' }),
  ]);
  await project.run();
  if (mode === 'batch') await project.run();
  expect(project.vendor.calls).toHaveLength(5);
  expect(answersOf(project)).toEqual([{ stars: 0 }, { stars: 1 }, { stars: 2 }]);
  expect(errorsOf(project).join()).toMatch(/nothing but blanks/);
  expect(errorsOf(project).join()).not.toMatch(/raise max_tokens/);
  expect(JSON.stringify(project.events())).toContain('the server ended it with \\"tired\\"');
});

test('texts that LiteLLM has streamed earn one doubt, until they are asked for unstreamed', async () => {
  const half = { text: 'Half a', headers: FROM_LITELLM };
  const project = await answeredWith('json_mode: false, stream: true', [half, half]);
  const warnings = [{ count: 2, message: expect.stringMatching(/LiteLLM.*"stream: false".*--fresh/) }];
  expect(await project.run()).toMatchObject({ warnings });
  project.edit(WORKFLOW, 'stream: true', 'stream: false');
  expect(await project.run()).toMatchObject({ warnings, calls: [] });
  expect(await project.run({ fresh: true })).toMatchObject({ warnings: [], calls: [{}, {}] });
});

test('half of a JSON value that LiteLLM calls complete is refused', async () => {
  const halves = ['{"note": "Half a', '{"note": "a", "stars": 4', '{"tags": [1, 2]'];
  const responses = halves.map((text) => ({ text, headers: FROM_LITELLM }));
  const project = await answeredWith(`schema: ${SCHEMA}, stream: true, ${ONCE}`, responses);
  await project.run();
  expect([answersOf(project), errorsOf(project).length]).toEqual([[], halves.length]);
});

test('a text keeps the block that its prompt asks for, and thoughts alone are no answer', async () => {
  const texts = ['<reasoning>Why</reasoning>bug', 'Why</think>'];
  const project = await answeredWith(
    `json_mode: false, output_field: t, ${ONCE}`,
    texts.map((text) => ({ text })),
  );
  await project.run();
  expect(answersOf(project)).toEqual([{ t: 'bug' }]);
  expect(errorsOf(project)).toEqual([expect.stringContaining('only thoughts')]);
  project.edit(WORKFLOW, 'Record', 'Use <reasoning> tags. Record');
  await project.run();
  expect(answersOf(project)).toEqual([{ t: texts[0] }]);
});

test("the arguments of a model's tool call keep their backslashes", async () => {
  const project = await answeredWith('json_mode: false, tools: [measure]', [
    ({ toolResults: [text] }) =>
      text ? { text } : { toolCalls: [{ name: 'measure', arguments: '{"formula": "\\frac{1}{2}"}' }] },
  ]);
  project.write({
    'tools/measure.mjs': `
      export function measure({ formula }) { return formula.length; }
      measure.description = 'Measures a formula';
      measure.parameters = { formula: 'string' };
    `,
  });
  await project.run();
  expect(Object.values(answersOf(project)[0])).toEqual(['11']);
});

test('a contract reads across hyphens that end a line, and counts words where there are no blanks', async () => {
  const rules = `[{ type: grounded_in, applies_to: quote, value: source.text, severity: high },
    { type: min_word_count, applies_to: note, value: 3, severity: high }]`;
  const note = '今日は天気が良いので散歩に行きます。';
  const good = ['well-known maintenance', 'main-tenance of the re-sign'].map((quote) => ({ quote, note }));
  const bad = [
    { quote: 'the resign', note },
    { quote: 'maintenance', note: '天気。' },
  ];
  const project = await answeredWith(
    `schema: { quote: string, note: string }, ${ONCE}, contract: { rules: ${rules} }`,
    [...good, ...bad].map((json) => ({ json })),
    { text: 'The well-\nknown main-\r\n tenance of the re-sign' },
  );
  await project.run();
  expect(answersOf(project)).toEqual(good);
});
