// What the checks of several servers share.

import assert from 'node:assert/strict';
import { OPENINGS } from '../project.mjs';
import { KEY, MODEL_NAME, TOOL_NAME, WINDOW } from '../servers.mjs';

export const ENV = { SERVER_KEY: KEY };
export const PRICING = { input_per_1m: 1000, output_per_1m: 2000 };
/** The model counts on from here, and never comes to an end. */
export const ENDLESS = '1, 2, 3, 4, 5, 6, 7, 8, 9, 10,';
export const TOO_LONG = 'The printer on the third floor is broken again, '.repeat(WINDOW / 4);
/** Without a grammar, the model could never write a value of this schema. */
export const TICKET = { team: { type: 'string', options: ['billing', 'repairs'], required: true }, urgent: 'boolean!' };

export function modelAt(tap, { vendor = 'openai', path = '/v1' } = {}) {
  return { model_vendor: vendor, model_name: MODEL_NAME, base_url: tap.url + path, api_key: 'SERVER_KEY' };
}

export const statusesOf = (exchanges) => exchanges.map(({ status }) => status);
export const answersOf = (records) => records.map(({ content }) => content.answer);

/** Gives the text of a chat completion, streamed or not. */
export function textOf({ parts }) {
  const choices = parts.flatMap((part) => part.choices ?? []);
  return choices.map(({ message, delta }) => (message ?? delta).content ?? '').join('');
}

export function finishOf({ parts }) {
  return parts.flatMap((part) => part.choices ?? []).at(-1)?.finish_reason;
}

/** Holds the records to what llama.cpp wrote in these exchanges. */
export function assertAnswers(records, exchanges) {
  const written = exchanges.map((exchange) => textOf(exchange).trim());
  assert.equal(new Set(written.filter(Boolean)).size, OPENINGS.length, `llama.cpp wrote ${JSON.stringify(written)}`);
  assert.deepEqual(answersOf(records).sort(), written.sort());
}

/** Holds the run's tokens and cost to what llama.cpp counted in these exchanges. */
export function assertUsage(report, exchanges) {
  const sum = (field) => exchanges.reduce((total, { parts }) => total + parts[0].usage[field], 0);
  const [input, output] = [sum('prompt_tokens'), sum('completion_tokens')];
  assert.deepEqual([report.tokens.prompt_tokens, report.tokens.completion_tokens], [input, output]);
  const cost = (input * PRICING.input_per_1m + output * PRICING.output_per_1m) / 1e6;
  assert.equal(report.cost?.toFixed(6), cost.toFixed(6));
}

export function assertTickets(records) {
  assert.equal(records.length, OPENINGS.length);
  for (const { content } of records) {
    assert.ok(TICKET.team.options.includes(content.team), JSON.stringify(content));
    assert.equal(typeof content.urgent, 'boolean');
  }
}

/** Expects the first record to have failed for this cause, and no other to have failed. */
export function assertFirstFailed([first, ...others], cause) {
  assert.equal(first._unprocessed, true);
  assert.match(JSON.stringify(first.metadata.error), cause);
  assert.ok(others.every((record) => !record._unprocessed));
}

/** The model is made to call the tool in every turn, so its record fails at the second call. */
export function runWithTool(run, keys) {
  const code = `
    export const ${TOOL_NAME} = {
      description: 'Finds a team',
      parameters: ${JSON.stringify(TICKET)},
      run: ({ team }) => team + ' is on holiday',
    };`;
  const options = { texts: [OPENINGS[0]], files: { 'tools/teams.js': code }, exit: 1 };
  return run({ ...keys, tools: [TOOL_NAME], max_tool_calls: 1 }, options);
}

export async function checkToolTurn(run, keys, exchanges, { lostCalls = 0 } = {}) {
  const { records } = await runWithTool(run, keys);
  assertFirstFailed(records, /max_tool_calls/);
  assert.deepEqual(statusesOf(exchanges), Array(2 + lostCalls).fill(200));
  const [turn, result] = exchanges.at(-1).request.messages.slice(-2);
  const [call] = turn.tool_calls;
  assert.equal(result.tool_call_id, call.id);
  assert.ok(result.content.includes(`${JSON.parse(call.function.arguments).team} is on holiday`), result.content);
}
