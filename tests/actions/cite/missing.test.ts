import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isMissing } from '../../../src/actions/llm/cite/items.js';
import { revised } from '../../../src/actions/llm/cite/revision.js';
import { STAGING, WORKFLOW } from '../../support/project.js';
import {
  citationsOf,
  DELIVER,
  facts,
  INSURE,
  INVENTED,
  inTurn,
  PAY,
  projectWith,
  TEXT,
  workflowOf,
} from './support.js';

const MISQUOTED = { ...DELIVER, quote: 'Shipping to Paris is owed within 9 days.' };
const countsOf = ({ results: [{ dispositions, record_count }], calls }) => ({
  ...dispositions,
  record_count,
  calls: calls.length,
});

/** An edit that changes no record, after which the file cannot be skipped. */
const touch = (project) => project.edit(WORKFLOW, 'name: facts', 'name: facts, on_error: continue');

test('an invented quotation is named in a reprompt, and then that item alone is filtered for good', async () => {
  const project = await projectWith([facts()], inTurn([INVENTED, PAY, DELIVER]));
  const run = await project.run();
  expect(countsOf(run)).toMatchObject({ calls: 2, record_count: 2, filtered: 1 });
  const stats = (await project.command('preview', '--stats')).stdout;
  expect([run.results[0].rejected_items, stats]).toEqual([
    1,
    expect.stringMatching(/in +out +filtered.*\nfacts\D+1 +2 +1\b/),
  ]);
  const correction = run.calls[1].messages.at(-1).content;
  expect([correction.includes(INVENTED.quote), correction.includes(PAY.quote)]).toEqual([true, false]);
  expect(run.warnings).toMatchObject([{ count: 1, message: expect.stringContaining(INVENTED.quote) }]);
  expect((await project.command('preview', '-a', 'facts', '--filtered')).stdout).toMatch(
    /a\.txt\n.*not found.*Walls must/,
  );
  const records = project.records('facts');
  expect(records.map(({ content }) => content)).toEqual([PAY, DELIVER]);
  expect((await project.command('lineage', records[1].target_id)).stdout).toContain('is not in the text');

  touch(project);
  expect(countsOf(await project.run())).toMatchObject({ calls: 0, record_count: 2, filtered: 1 });
  expect(project.records('facts')).toEqual(records);
});

test.each([
  ['gives only the corrected item', [DELIVER], [PAY, DELIVER], 0],
  ['rewords and reorders the good one', [DELIVER, { ...PAY, duty: 'settle the bill' }], [PAY, DELIVER], 0],
  ['leaves the item out', [PAY], [PAY], 1],
  ['gives another item, and repeats it', [INSURE, INSURE, PAY], [PAY, INSURE], 1],
  ['spoils the good one', [{ ...PAY, quote: 'Money is owed.' }, DELIVER], [PAY, DELIVER], 0],
  ['invents one more', [PAY, DELIVER, INVENTED], [PAY, DELIVER], 1],
  ['is no JSON', 'Sorry.', [PAY], 1],
])('a reprompt that %s loses and doubles nothing', async (_, second, contents, filtered) => {
  const project = await projectWith([facts()], inTurn([PAY, MISQUOTED], second));
  expect(countsOf(await project.run())).toMatchObject({ calls: 2, filtered, failed: 0 });
  expect(project.contents('facts')).toEqual(contents);
});

test('whatever a later answer is, the sound items stay and none is doubled', () => {
  const item = fc
    .record({ claim: fc.constantFrom('', 'pay', 'pays', 'ship'), at: fc.integer({ min: -2, max: 3 }) })
    .map(({ claim, at }) => {
      const citation = { start: at * 10, end: at * 10 + 5, match: 'exact' };
      return {
        content: `${claim} ${at}`,
        claim,
        quote: `quote ${at}`,
        places: at < 0 ? [] : [{ citation, record: 0 }],
      };
    });
  const answers = [fc.uniqueArray(item, { selector: ({ content }) => content }), fc.array(item)];
  const property = fc.property(...answers, (earlier, later) => {
    const items = revised(earlier, later);
    for (const [index, old] of earlier.entries()) if (!isMissing(old)) expect(items[index]).toBe(old);
    for (const [index, old] of earlier.entries())
      expect([old, ...later].map(({ content }) => content)).toContain(items[index].content);
    const sound = items.filter((each) => !isMissing(each)).map(({ content }) => content);
    expect(new Set(sound).size).toBe(sound.length);
  });
  fc.assert(property, { seed: 18, numRuns: 200 });
});

test('reprompts share the attempts with invalid answers, and one object is corrected as a whole', async () => {
  const keys = { schema: '{ party: string, duty: string, quote: string }', reprompt: '{ max_attempts: 4 }' };
  const project = await projectWith([facts(keys)], inTurn('Sorry.', INVENTED, INVENTED, PAY));
  expect(countsOf(await project.run())).toMatchObject({ calls: 4, filtered: 0 });
  expect(project.contents('facts')).toEqual([PAY]);
  project.edit(WORKFLOW, 'max_attempts: 4', 'max_attempts: 3');
  expect(countsOf(await project.run())).toMatchObject({ calls: 0, filtered: 1, record_count: 0 });
});

test('`keep` flags the item, and `fail` fails it and tries again in the next run', async () => {
  const project = await projectWith([facts({ cite: '{ field: quote, on_missing: keep }' })], inTurn([PAY, MISQUOTED]));
  expect((await project.run()).warnings).toMatchObject([{ count: 1, message: expect.stringContaining('Kept') }]);
  expect(project.records('facts')[1].metadata).toMatchObject({ citation_error: expect.stringContaining('Paris') });
  expect(citationsOf(project)[1]).toBeUndefined();
  expect((await project.command('export')).stdout).toMatch(/"record_note":"The quotation was not found/);
  expect((await project.run()).calls).toEqual([]);

  project.edit(WORKFLOW, 'keep', 'fail');
  expect(countsOf(await project.run())).toMatchObject({ calls: 1, failed: 1 });
  project.vendor.respond = inTurn([DELIVER]);
  expect(countsOf(await project.run())).toMatchObject({ calls: 1, failed: 0 });
  touch(project);
  expect([(await project.run()).calls, project.contents('facts')]).toEqual([[], [PAY, DELIVER]]);
});

test('a reprompt that gets no answer fails only its item, and is all that the next run asks', async () => {
  const project = await projectWith([facts({ retry: '{ max_attempts: 1 }' })], inTurn([PAY, MISQUOTED], 400));
  const { failures } = await project.run();
  expect(failures).toMatchObject([{ count: 1, message: expect.stringMatching(/Paris.*Asking again failed.*400/) }]);
  expect(citationsOf(project)).toMatchObject([{ match: 'exact' }, undefined]);
  project.vendor.respond = inTurn([DELIVER]);
  expect([(await project.run()).calls.length, project.contents('facts')]).toEqual([1, [PAY, DELIVER]]);
});

test.each(['record', 'file'])(
  'a reprompt that is too large leaves the item to `on_missing`, for good (%s)',
  async (granularity) => {
    const refusal = { status: 400, body: { error: { message: "This model's maximum context length is 900 tokens." } } };
    const respond = ({ messages }) => (messages.length > 1 ? refusal : { json: [PAY, MISQUOTED] });
    const inputs = { 'a.json': [{ content: TEXT }, { content: TEXT }] };
    const project = await projectWith([facts({ granularity })], respond, inputs);
    const warnings = [{ message: expect.stringMatching(/^Filtered.*Paris.*no room to ask again/) }];
    expect(await project.run()).toMatchObject({ status: 'completed', warnings });
    await project.command('clean', '--unused', '--force');
    expect(await project.run()).toMatchObject({ status: 'completed', warnings, calls: [] });
  },
);

test('adding `cite` asks only where a quotation is missing, as estimated and in a batch, and removing it asks nothing', async () => {
  const respond = ({ prompt, messages }) => ({
    json: prompt.includes('Other') && messages.length < 3 ? [PAY, MISQUOTED] : [DELIVER],
  });
  const project = await projectWith([facts({ cite: undefined })], respond, { 'a.txt': TEXT, 'b.txt': `Other ${TEXT}` });
  await project.run();
  const before = project.contents('facts');
  project.write({ [WORKFLOW]: workflowOf(facts({ run_mode: 'batch' })) });
  expect(JSON.parse((await project.command('estimate', '--json')).stdout).total.calls_to_make).toBe(1);
  expect((await project.run()).calls).toMatchObject([{ isBatch: true }]);
  expect((await project.run()).calls).toEqual([]);
  expect(project.contents('facts')).toEqual([DELIVER, PAY, DELIVER]);

  project.write({ [WORKFLOW]: workflowOf(facts({ cite: undefined })) });
  expect([(await project.run()).calls, project.contents('facts')]).toEqual([[], before]);
});

test('an estimate lets a guard on a citation through', async () => {
  const later =
    '{ name: later, guard: "facts._meta.citation.page > 1", prompt: "{{ facts._meta.citation.page }} {{ facts.duty }}" }';
  const project = await projectWith([facts(), later]);
  project.write({ [`${STAGING}/b.txt`]: 'Other' });
  const { actions } = JSON.parse((await project.command('estimate', '--json')).stdout);
  expect(actions.map(({ calls_to_make }) => calls_to_make)).toEqual([2, 2]);
});

test('a budget that runs out at the reprompt leaves the record waiting, and the next run asks only that', async () => {
  const project = await projectWith([facts()], () => ({
    json: [PAY, MISQUOTED],
    usage: { inputTokens: 5000, outputTokens: 50 },
  }));
  project.write({ [WORKFLOW]: `budget: { tokens: 5100 }\n${project.read(WORKFLOW)}` });
  const paused = await project.run();
  expect([paused.status, countsOf(paused)]).toMatchObject(['paused', { calls: 1, filtered: 0, failed: 0 }]);
  project.write({ [WORKFLOW]: workflowOf(facts()) });
  expect(countsOf(await project.run())).toMatchObject({ calls: 1, filtered: 1, record_count: 1 });
});

test("a reprompt keeps the results of the model's tools, and a corrected item is held to the contract", async () => {
  const contract = '{ rules: [{ type: max_word_count, applies_to: duty, value: 1 }] }';
  const corrected = { ...DELIVER, duty: 'deliver it' };
  const answers = inTurn([PAY, MISQUOTED], [corrected]);
  const project = await projectWith([facts({ tools: '[look]', contract })], ({ toolResults }) =>
    toolResults.length === 0 ? { toolCalls: [{ name: 'look', arguments: {} }] } : answers(),
  );
  project.write({
    'tools/look.js':
      "import { defineTool } from 'agac';\nexport const look = defineTool({ description: 'Looks', run: () => 1 });",
  });
  const run = await project.run();
  expect([run.calls.length, project.contents('facts')]).toEqual([3, [PAY, corrected]]);
  expect(run.violations).toMatchObject([{ count: 1, message: expect.stringContaining('max_word_count') }]);
  expect((await project.run()).calls).toEqual([]);
});
