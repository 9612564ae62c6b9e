import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Reply, readJsonAnswer, readTextAnswer } from '../../../src/models/index.js';

const OBJECT = { type: 'object', properties: { a: {} } };
const LIST = { type: 'array', items: OBJECT };

function reply(text: string, rest: Partial<Reply> = {}): Reply {
  return {
    text,
    finish: 'complete',
    vendor: 'openai',
    model: 'm',
    usage: { inputTokens: 1, outputTokens: 1 },
    ...rest,
  };
}

test.each([
  ['a fence', '```json\n{"a": 1}\n```', { a: 1 }],
  ['a fence that is not closed', '```json\n{"a": 1}', { a: 1 }],
  ['a fence inside a value', '```\n{"a": "```js\\n}\\n```"}\n```', { a: '```js\n}\n```' }],
  ['prose', 'Sure! Here\'s {the} answer [1]:\n{"a": 1}\nIt\'s done :-}', { a: 1 }],
  ['an example before a fence', 'Like {"a": 0}:\n```json\n{"a": 1}\n```', { a: 1 }],
  ['thoughts', '<think>Maybe {"a": 0} or {"a": </think>\n{"a": 1}', { a: 1 }],
  ['a repeat', '{"a": 1}\nThat is {"a":1}.', { a: 1 }],
  ['trailing commas and comments', '{"a": [1, 2,], // it\'s } done\n}', { a: [1, 2] }],
  ["Python's spelling", "{'a': [None, True, 'x']}", { a: [null, true, 'x'] }],
  ['bare keys and a missing comma', '{a: 1\n b: 2}', { a: 1, b: 2 }],
  ['a line break in a string', '{"a": "one\ntwo"}', { a: 'one\ntwo' }],
  ['curly quotes', '{“a”: “b”}', { a: 'b' }],
  ['a big integer', 'Here: {"a": 12345678901234567890,}', { a: 12345678901234567890n }],
])('mends %s', async (_, text, value) => {
  expect(await readJsonAnswer(reply(text), OBJECT)).toEqual({ ok: true, value });
});

test.each([
  ['I cannot help with that.', /no JSON/],
  ['a: 1', /no JSON/],
  ['Sorry [1], use {name}.', /no JSON/],
  ['{a: I cannot tell}', /not valid/],
  ['{"a": }', /not valid/],
  ['{"a": [1, 2, ...]}', /not valid/],
  ['{"a": "cut', /cut off/],
  ['{"b": {"a": 1}, "c": [', /cut off/],
  ['```json\n{"a": [1, 2}\n```', /cut off/],
  ['{"a": 1}, "b": 2}', /cut off/],
  ['{"a": 1}\n{"a": 2}', /several/],
  ['<think>It is {"a": 1}', /no JSON/],
])('does not make a value of %j', async (text, problem) => {
  expect(await readJsonAnswer(reply(text), OBJECT)).toEqual({ ok: false, problem: expect.stringMatching(problem) });
});

test('tells a list from a citation, and does not take a citation for the list', async () => {
  expect(await readJsonAnswer(reply('From [1]: [{"a": 1}]'), LIST)).toEqual({ ok: true, value: [{ a: 1 }] });
  expect((await readJsonAnswer(reply('I found none, see [1].'), LIST)).ok).toBe(false);
});

test('takes a list with or without the wrapper that was asked for', async () => {
  for (const text of ['Here: {"items": [{"a": 1}]}', '[{"a": 1}]']) {
    const answer = await readJsonAnswer(reply(text, { reshaped: { wrapped: true } }), LIST);
    expect(answer).toEqual({ ok: true, value: [{ a: 1 }] });
  }
});

test('wants an object where there is no schema', async () => {
  expect(await readJsonAnswer(reply('"Sorry"'), undefined)).toMatchObject({ ok: false });
});

test('does not read a reply that is not complete', async () => {
  const answer = await readJsonAnswer(reply('{"a": 1}', { finish: 'truncated' }), OBJECT);
  expect(answer).toEqual({ ok: false, problem: 'The answer was truncated.' });
});

test('text loses only its leading thoughts and outer spaces', () => {
  expect(readTextAnswer(reply(' <think>a\nb</think>\n\nUse <think>x</think>. '))).toBe('Use <think>x</think>.');
});

const objects = fc.jsonValue({ maxDepth: 3 }).map((value) => JSON.parse(JSON.stringify({ a: value })));
const frames = fc.constantFrom(['', ''], ['```json\n', '\n```'], ['Here it is: ', ' Anything else?']);

test('any object survives its framing, and no cut-off part of one is read', async () => {
  const property = fc.asyncProperty(
    objects,
    frames,
    fc.nat(2),
    fc.nat(),
    async (value, [before, after], indent, cut) => {
      const json = JSON.stringify(value, null, indent);
      const whole = await readJsonAnswer(reply(before + json + after), OBJECT);
      expect(
        whole.ok && JSON.stringify(whole.value, (_, part) => (typeof part === 'bigint' ? Number(part) : part)),
      ).toBe(JSON.stringify(value));
      expect((await readJsonAnswer(reply(before + json.slice(0, cut % json.length)), OBJECT)).ok).toBe(false);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 500 });
});
