import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { missingKey } from '../../src/models/index.js';
import { KEY } from '../support/fake-vendor/env.js';
import { WORKFLOW } from '../support/project.js';
import { errorsOf, withWorkflow } from '../support/workflow.js';
import { ALL_TARGETS, AZURE, CLAUDE, errorOf, GEMINI, GPT, rig } from './rig.js';

const PASS = 'open sesame please';
const LITERAL = 'written-out-in-full';
const GATE = { 'x-gate': 'Bearer ${GATE}' };

async function withHeaders(headers: string, more = '', respond?) {
  const project = await withWorkflow(
    `
    defaults:
      headers: ${headers}
    actions:
      - { name: label, prompt: "Label {{ source.title }}", json_mode: false, ${more} }`,
    {},
    respond,
  );
  project.env.GATE = PASS;
  return project;
}

/** Lists the files that agac has written which hold a text. */
function filesWith(text: string, { root }): string[] {
  return readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name))
    .filter((file) => file !== join(root, WORKFLOW) && readFileSync(file).includes(text));
}

test('headers reach every vendor, and two targets of one model each send their own', async () => {
  const { call, vendor } = await rig({}, { GATE: `$& ${PASS}\n` });
  for (const target of ALL_TARGETS) {
    await call({ ...target, headers: GATE });
    await call(target);
    expect(vendor.calls.slice(-2).map(({ headers }) => headers['x-gate'])).toEqual([`Bearer $& ${PASS}`, undefined]);
  }
});

test.each([
  [GPT, 'authorization', 'Bearer '],
  [CLAUDE, 'x-api-key', ''],
  [GEMINI, 'x-goog-api-key', ''],
  [AZURE, 'api-key', ''],
])("a header takes the place of $vendor's key", async (named, header, scheme) => {
  const usual = Object.fromEntries(
    ['OPENAI', 'ANTHROPIC', 'GOOGLE', 'AZURE_OPENAI'].map((name) => [`${name}_API_KEY`, PASS]),
  );
  const { call, vendor } = await rig({}, { ...usual, OWN: KEY });
  const target = { ...named, headers: { [header]: `${scheme}\${OWN}` } };
  await call(target);
  expect(JSON.stringify(vendor.calls[0].headers)).not.toContain(PASS);
  expect(missingKey(target, { OWN: KEY, AZURE_OPENAI_ENDPOINT: vendor.url })).toBeUndefined();
});

test('a variable cannot break out of its header', async () => {
  const { call, vendor } = await rig({}, { GATE: 'one\r\nx-other: two' });
  const error = await errorOf(call({ ...GPT, headers: GATE }));
  expect([error.message, vendor.calls]).toEqual(['GATE holds a character that cannot be sent in a header.', []]);
});

test('a refusal names the variable of the header, and does not repeat its value', async () => {
  const { call } = await rig({ respond: () => ({ status: 401, body: { error: `Bad: ${PASS}` } }) }, { GATE: PASS });
  const { message, hint } = await errorOf(call({ ...GPT, headers: GATE }));
  expect([message.includes(PASS), hint]).toEqual([false, expect.stringContaining('OPENAI_API_KEY or GATE')]);
});

test('no secret of a header is written, and neither headers nor a stream ask anything again', async () => {
  const headers = `{ X-Gate: "\${GATE}", X-Api-Token: "${LITERAL}", X-Team: red, X-Gone: here }`;
  const project = await withHeaders(headers, 'headers: { x-TEAM: blue, X-Gone: "" }', () => ({ text: `Got ${PASS}` }));
  const [call] = (await project.run()).calls;
  expect(call.headers).toMatchObject({ 'x-gate': PASS, 'x-api-token': LITERAL, 'x-team': 'blue' });
  expect(call.headers).not.toHaveProperty('x-gone');
  for (const secret of [PASS, LITERAL]) expect(filesWith(secret, project)).toEqual([]);
  for (const command of [['render'], ['inspect', 'action', 'label']]) {
    const { stdout } = await project.command(...command);
    expect(stdout).toContain('${GATE}');
    expect(stdout).not.toContain(LITERAL);
  }

  project.env.GATE = 'another one';
  project.edit(WORKFLOW, 'headers: { x-TEAM: blue', 'stream: true, headers: { x-TEAM: green');
  expect((await project.run()).calls).toEqual([]);
});

test('headers stay with their vendor under a fallback, --model, or a level that changes the vendor', async () => {
  const more = 'stream: true, retry: false, fallback: [openai:gpt-4o, anthropic:claude-haiku-4-5]';
  const project = await withHeaders('{ X-Gate: "${GATE}" }', more, ({ dialect }) =>
    dialect === 'openai' ? { status: 500 } : undefined,
  );
  const sent = async (options = {}) =>
    (await project.run(options)).calls.map(({ headers, body }) => [headers['x-gate'], body.stream]);
  expect(await sent()).toEqual([PASS, PASS, undefined].map((value) => [value, true]));

  delete project.env.GATE;
  expect(await sent({ model: 'cohere:command-a-03-2025' })).toEqual([[undefined, true]]);
  project.edit(WORKFLOW, more, 'model_vendor: ollama, model_name: llama3');
  expect(await sent()).toEqual([[undefined, false]]);
});

test('a batch is sent and collected with the headers, stores no secret, and does not stream', async () => {
  const project = await withHeaders(
    '{ X-Gate: "${GATE}", X-Auth: "Bearer {{ env.PRINTED }}" }',
    'run_mode: batch, stream: true',
  );
  project.env.PRINTED = LITERAL;
  const { calls } = await project.run({ wait: true });
  expect([calls.map(({ isBatch, body }) => [isBatch, body.stream]), project.records('label').length]).toEqual([
    [[true, undefined]],
    1,
  ]);
  for (const { headers } of project.vendor.batches.visits)
    expect(headers).toMatchObject({ 'x-gate': PASS, 'x-auth': `Bearer ${LITERAL}` });
  for (const secret of [PASS, LITERAL]) expect(filesWith(secret, project)).toEqual([]);
});

test("an embedding model of the action's vendor gets the headers, and another's does not", async () => {
  const project = await withHeaders('{ X-Gate: "${GATE}" }', 'memory: { embedding: "openai:text-embedding-3-small" }');
  project.write({ 'examples.jsonl': { input: 'A refund', output: { raw_response: 'billing' } } });
  expect(await project.command('memory', 'add', '--action', 'label', 'examples.jsonl')).toMatchObject({ status: 0 });
  await project.run();
  project.edit(WORKFLOW, 'openai:text-embedding-3-small', 'cohere:embed-v4.0');
  await project.run({ fresh: true });
  expect(project.vendor.embeddingHeaders.map((headers) => headers['x-gate'])).toEqual([PASS, undefined]);
});

test.each([
  ['{ X-Gate: "${UNSET}" }', '', 'UNSET is not set', 'headers'],
  ['{ "X Gate": a }', '', 'cannot be the name of a header', '"X Gate"'],
  ['{ X-Gate: "a\\r\\nX-Other: b" }', '', 'holds a character that cannot be sent', 'X-Gate'],
  ['{ Content-Length: 1 }', '', 'cannot set "Content-Length"', 'Content-Length'],
  ['{ X-Gate: "${GATE:-none}" }', '', 'would be sent as it is', 'X-Gate'],
  ['{ X-Gate: Bearer $GATE }', '', 'would be sent as it is', 'X-Gate'],
  [`{ X-Token: ${LITERAL} }`, 'run_mode: batch', 'looks like a secret', 'headers'],
])('headers: %s is reported before the run', async (headers, more, message, underlined) => {
  expect(await errorsOf(await withHeaders(headers, more))).toMatchObject([
    { message: expect.stringContaining(message), underlined },
  ]);
});

test('the line that is shown with an error hides a secret that is written out', async () => {
  const project = await withHeaders(`{ X Gate: "\${GATE}", Authorization: "Bearer ${LITERAL}" }`);
  const { stdout, stderr } = await project.command('validate');
  expect(stdout + stderr).toContain('{ X Gate: "${GATE}", Authorization: "[redacted]" }');
});
