import { expect, onTestFinished, test, vi } from 'vitest';
import { csv, ROWS_FILE, rows } from '../../support/chain.js';
import { createProject, WORKFLOW } from '../../support/project.js';

const PROBE = 'Reply with OK.';
const DOWN = { status: 503 };

function asking(settings: string, count: number, respond, more = '') {
  const workflow = `actions:\n  - { name: ask, prompt: "{{ source.text }}", json_mode: false, ${settings} }\n${more}`;
  return createProject({ [WORKFLOW]: workflow, [ROWS_FILE]: csv(rows(count)) }, respond);
}

const outageMessagesOf = (project) =>
  project.events().flatMap(({ category, message }) => (category === 'outage' ? [message] : []));

/** Returns a function that puts the clock forward. */
function movableClock() {
  const now = performance.now.bind(performance);
  let ahead = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now() + ahead);
  onTestFinished(() => spy.mockRestore());
  return (minutes: number) => {
    ahead += minutes * 60_000;
  };
}

test('an outage fails no record, even with no retries and with a fallback that went down too', async () => {
  let [asked, probes] = [0, 0];
  const project = await asking('retry: false, concurrency: 4, fallback: openai:gpt-4o', 30, ({ prompt, model }) => {
    if (prompt === PROBE && model === 'gpt-4o-mini') probes += 1;
    if (model === 'gpt-4o') return DOWN;
    return ++asked > 8 && probes < 2 ? { fault: 'reset' } : undefined;
  });
  expect(await project.run()).toMatchObject({ status: 'completed', failures: [] });
  expect(outageMessagesOf(project)).toEqual([
    expect.stringMatching(/^ask: openai:gpt-4o-mini has an outage.*ECONNRESET\. Using openai:gpt-4o until/),
    expect.stringMatching(/gpt-4o has an outage.*Waiting for up to 10 minutes/),
    expect.stringMatching(/gpt-4o-mini is back/),
  ]);
});

test('the fallback answers for as long as an outage lasts, and then the first model does again', async () => {
  const skip = movableClock();
  let byFallback = 0;
  const project = await asking('retry: false, concurrency: 1, fallback: openai:gpt-4o', 3, ({ prompt, model }) => {
    if (model === 'gpt-4o') byFallback += 1;
    else if (prompt !== 'text 1' && byFallback === 0) return DOWN;
    return undefined;
  });
  project.write({
    [WORKFLOW]: `${project.read(WORKFLOW)}  - { name: next, dependencies: ask, prompt: Next, fallback: openai:gpt-4o }`,
  });
  await project.run({ sequential: true, onEvent: ({ type }) => type === 'ActionCompleteEvent' && skip(60) });
  const modelsOf = (action) => project.records(action).map(({ metadata }) => metadata.model);
  expect(modelsOf('ask')).toEqual(['gpt-4o-mini', 'gpt-4o', 'gpt-4o']);
  expect(outageMessagesOf(project).at(-1)).toMatch(/gpt-4o-mini is back/);
});

test('a last record that always gets a 500 has its attempts, and is no outage', async () => {
  const project = await asking('retry: { max_attempts: 2 }, concurrency: 1', 2, ({ prompt }) =>
    prompt === 'text 2' ? { status: 500 } : undefined,
  );
  const { status, calls } = await project.run();
  expect(calls.map(({ prompt }) => prompt)).toEqual(['text 1', 'text 2', 'text 2', PROBE]);
  expect([status, outageMessagesOf(project)]).toEqual(['completed_with_failures', []]);
});

test('a record that brings the server down each time fails alone', async () => {
  let isDown = false;
  const project = await asking('retry: false, concurrency: 1', 4, ({ prompt }) => {
    const wasDown = isDown;
    isDown = prompt === 'text 2' || (isDown && prompt !== PROBE);
    return isDown || wasDown ? { fault: 'reset' } : undefined;
  });
  const { failures } = await project.run();
  expect(failures).toMatchObject([{ count: 1, message: expect.stringContaining('went down each of the 3 times') }]);
});

test('after ten minutes the run stops with no record failed, and failed probes have cost nothing', async () => {
  const skip = movableClock();
  let probes = 0;
  const respond = ({ prompt }) => {
    if (prompt === PROBE && ++probes === 2) skip(10);
    return prompt === 'text 1' ? undefined : { status: prompt === PROBE ? 504 : 503 };
  };
  const project = await asking(
    'retry: false, concurrency: 1, max_tokens: 5000',
    3,
    respond,
    'budget: { tokens: 9000 }',
  );
  const stopped = await project.run();
  expect(stopped).toMatchObject({ status: 'failed', failures: [] });
  expect(stopped.error.message).toMatch(/no answer for 10 minutes.*HTTP 504/);
  project.vendor.respond = undefined;
  expect(await project.run()).toMatchObject({ status: 'completed', calls: { length: 2 } });
});

test('an interruption ends the wait', async () => {
  const project = await asking('retry: false, concurrency: 1', 3, ({ prompt }) =>
    prompt === 'text 1' ? undefined : { ...DOWN, headers: { 'retry-after': '500' } },
  );
  const stop = new AbortController();
  const onEvent = ({ type }) => type === 'OutageStartEvent' && setImmediate(() => stop.abort());
  expect(await project.run({ signal: stop.signal, onEvent })).toMatchObject({ status: 'interrupted', failures: [] });
});

test.each(['', 'budget: { tokens: 900000 }'])(
  'blank answers to all are an outage, and are billed: %s',
  async (budget) => {
    let probes = 0;
    const usage = { inputTokens: 7, outputTokens: 3 };
    const respond = ({ prompt }) => {
      if (prompt === PROBE) probes += 1;
      return { text: prompt === 'text 1' || probes > 1 ? 'Fine' : ' ', usage };
    };
    const project = await asking('retry: false, concurrency: 1, stop: [OK]', 4, respond, budget);
    const { status, calls, tokens, budget: spent } = await project.run();
    expect([status, outageMessagesOf(project)]).toEqual([
      'completed',
      [expect.stringMatching(/has an outage.*an empty answer/), expect.stringContaining('is back')],
    ]);
    expect([calls.length, tokens.total_tokens]).toEqual([7, 70]);
    if (budget) expect(spent.used.tokens).toBe(70);
    expect(calls.find(({ prompt }) => prompt === PROBE).body.stop).toBeUndefined();
  },
);

test.each([
  ['one record is blank', { 'text 2': { text: '' } }, 1],
  ['the model has never answered', { 'text 1': { text: '' }, 'text 2': { text: '' }, [PROBE]: { text: '' } }, 2],
  ['only the probe is blank', { 'text 2': { status: 500 }, [PROBE]: { text: '' } }, 1],
])('there is no outage where %s', async (_, responses, count) => {
  const project = await asking('retry: false, concurrency: 1', 2, ({ prompt }) => responses[prompt]);
  expect([(await project.run()).failures, outageMessagesOf(project)]).toMatchObject([[{ count }], []]);
});
