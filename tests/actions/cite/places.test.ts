import { expect, test } from 'vitest';
import { drawn, pdf, zip } from '../../sources/builders.js';
import { STAGING, WORKFLOW } from '../../support/project.js';
import { errorsOf, SEEDS } from '../../support/workflow.js';
import {
  citationsOf,
  DELIVER,
  facts,
  INSURE,
  inTurn,
  PAY,
  placeIn,
  projectWith,
  quoting,
  TEXT,
  workflowOf,
} from './support.js';

const FILLER = 'Nothing is agreed in this sentence.\n\n';

test('a citation is the place in the whole document, also in an archive, and has no page where there is none', async () => {
  const text = `😀 ${FILLER.repeat(6)}${TEXT}`;
  const chunks = '{ chunk_size: 150, overlap: 0, split_method: chars }';
  const garbled = { ...PAY, quote: 'the buyer  shall pay EUR 500' };
  const respond = ({ prompt }) => ({ json: prompt.includes('Buyer shall pay EUR 500') ? [garbled] : [] });
  const project = await projectWith([facts({ chunk_config: chunks })], respond, {
    'all.zip': zip({ 'in/a.txt': text }),
  });
  await project.run({ input: project.path(`${STAGING}/all.zip`) });
  expect(project.records('facts')[0].chunk_info.start).toBeGreaterThan(0);
  expect(citationsOf(project)).toEqual([
    { file: 'all.zip', member: 'in/a.txt', ...placeIn(text, 'The Buyer shall pay EUR 500'), match: 'normalized' },
  ]);
});

test('positions follow an edit earlier in the document with no call, past a repeated table header', async () => {
  const rows = Array.from({ length: 30 }, (_, row) => `| Part ${row} | is due in week ${row + 100} |`);
  const text = `# Start\n\n${FILLER}# Parts\n\n| Part | Due |\n| --- | --- |\n${rows.join('\n')}\n`;
  const item = { ...PAY, quote: 'is due in week 128' };
  const chunks = '{ chunk_size: 120, overlap: 0, split_method: structure }';
  const project = await projectWith([facts({ chunk_config: chunks })], quoting(item), { 'a.md': text });
  await project.run();
  expect(project.records('facts')[0].chunk_info.table_header).toBeDefined();
  expect(citationsOf(project)).toMatchObject([placeIn(text, item.quote)]);

  const edited = text.replace('# Start', '# Start here');
  project.write({ [`${STAGING}/a.md`]: edited });
  expect((await project.run()).calls.filter(({ prompt }) => prompt.includes(item.quote))).toEqual([]);
  expect(citationsOf(project)).toMatchObject([placeIn(edited, item.quote)]);
});

test('the page reaches later prompts, guards, preview, export and sinks, also behind a group', async () => {
  const project = await projectWith(
    [
      facts(),
      '{ name: first, kind: tool, impl: all, granularity: file, dependencies: [facts] }',
      '{ name: note, dependencies: [first], guard: "facts._meta.citation.page > 1", prompt: "Note {{ facts._meta.citation.page }}" }',
      '{ name: report, dependencies: [first], granularity: all, prompt: "Sum{% for r in records %} {{ r.facts._meta.citation.page }}{% endfor %}" }',
      '{ name: plain, dependencies: [], prompt: "Title {{ source.filename }}" }',
    ],
    (call) => (call.prompt.includes('List') ? { json: [PAY, DELIVER] } : { json: { text: 'ok' } }),
    { 'a.pdf': pdf([drawn(PAY.quote), '', drawn(DELIVER.quote)]) },
  );
  project.write({
    'tools/all.js': 'export const all = (records) => records;',
    [WORKFLOW]: `${project.read(WORKFLOW)}sinks: [{ action: first, type: file, path: out.csv }]\n`,
  });
  const { calls } = await project.run();
  expect(citationsOf(project).map(({ page }) => page)).toEqual([1, 3]);
  const prompts = calls.map(({ messages }) => messages.at(-1).content);
  expect(prompts.filter((prompt) => /^(Note|Sum)/.test(prompt)).sort()).toEqual(['Note 3', 'Sum 1 3']);

  const exported = async (action: string) =>
    (await project.command('export', '-a', action)).stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  const pagesOf = async (action: string) => (await exported(action)).map((row) => row.citation_page);
  expect([await pagesOf('facts'), await pagesOf('note'), await pagesOf('report')]).toEqual([[1, 3], [3], [null]]);
  expect(Object.keys((await exported('plain'))[0]).join()).not.toContain('citation');
  expect((await project.command('preview', '-a', 'note')).stdout).toMatch(/from +page .*\n.* a\.pdf +3 /);
  expect(project.read('out.csv')).toMatch(/citation_page.*\r\n.*,1,0,37,exact,.*\r\n.*,3,39,77,exact,/);
});

test("a quotation on a chunk's second page has that page, and another workflow's record names its file and field", async () => {
  const pages = [FILLER.repeat(4), PAY.quote, DELIVER.quote].map(drawn);
  const chunks = '{ chunk_size: 150, overlap: 0, split_method: chars }';
  const project = await projectWith([facts({ chunk_config: chunks })], quoting(DELIVER), { 'a.pdf': pdf(pages) });
  const reader = facts({ prompt: '"{{ source.quote }}"', dependencies: '[{ workflow: main }]' });
  project.write({ 'agent_workflow/next/agent_config/next.yml': workflowOf(reader) });
  await project.run();
  await project.run({ workflow: 'next' });
  expect(project.records('facts')).toMatchObject([
    { chunk_info: { pages: [2, 3] }, metadata: { citation: { page: 3 } } },
  ]);
  expect(project.records('facts', 'next').map(({ metadata }) => metadata.citation)).toEqual([
    { file: 'a.pdf', field: 'source.quote', start: 0, end: DELIVER.quote.length, match: 'exact' },
  ]);
});

test("a row's citation names its column, and a repeated quotation takes successive places", async () => {
  const body = `${PAY.quote} Again: ${PAY.quote}`;
  const items = [PAY, { ...PAY, duty: 'pay again' }, DELIVER];
  const project = await projectWith([facts({ prompt: 'List' })], inTurn(items), {
    'rows.json': [{ title: DELIVER.quote, mail: { body } }],
  });
  await project.run();
  const common = { file: 'rows.json', match: 'exact' };
  expect(citationsOf(project)).toEqual([
    { ...common, field: 'source.mail.body', ...placeIn(body, PAY.quote) },
    { ...common, field: 'source.mail.body', ...placeIn(body, PAY.quote, 1) },
    { ...common, field: 'source.title', ...placeIn(DELIVER.quote, DELIVER.quote) },
  ]);
});

test('`from` names the only text that is searched, and a nested, optional quotation may be empty', async () => {
  const schema = '[{ duty: string!, evidence: { text: string } }]';
  const quotes = [PAY.quote, DELIVER.quote, '', null];
  const items = quotes.map((text, duty) => ({ duty: `${duty}`, evidence: { text } }));
  const project = await projectWith(
    [
      '{ name: copy, prompt: "Copy {{ source.content }}", schema: { text: string } }',
      facts({
        prompt: '"List {{ copy.text }}"',
        schema,
        reprompt: 'false',
        cite: '{ field: evidence.text, from: copy.text }',
      }),
    ],
    inTurn({ text: `So: ${PAY.quote}` }, items),
  );
  await project.run();
  expect(project.contents('facts').map(({ duty }) => duty)).toEqual(['0', '2', '3']);
  const [first, ...others] = citationsOf(project);
  expect([first, others]).toEqual([
    { file: 'a.txt', field: 'copy.text', start: 4, end: 41, match: 'exact' },
    [undefined, undefined],
  ]);
});

test('a quotation of redacted text is placed in the original', async () => {
  const text = 'Ask ann.long.name@example.com or [EMAIL]. Write to bob@example.com by May. Then pay in full.';
  const quotes = ['Write to [EMAIL] by May.', 'Then pay in full.'];
  const items = quotes.map((quote) => ({ ...PAY, quote }));
  const project = await projectWith([facts({ contract: '{ input: { pii: redact } }' })], inTurn(items), {
    'a.txt': text,
  });
  await project.run();
  expect(citationsOf(project).map(({ start, end, match }) => [text.slice(start, end), match])).toEqual([
    ['Write to bob@example.com by May.', 'normalized'],
    ['Then pay in full.', 'exact'],
  ]);
});

test("a group's item descends from the member that it quotes", async () => {
  const inputs = { 'a.txt': PAY.quote, 'b.txt': `So. ${DELIVER.quote}` };
  const group = facts({ prompt: 'List', granularity: 'all', reprompt: 'false' });
  const later = '{ name: later, prompt: "In {{ source.filename }}: {{ facts.duty }}" }';
  const project = await projectWith([group, later], inTurn([DELIVER, INSURE, PAY], {}), inputs);
  const { calls } = await project.run();
  expect(citationsOf(project)).toMatchObject([
    { file: 'b.txt', start: 4 },
    { file: 'a.txt', start: 0 },
  ]);
  expect(
    calls
      .slice(1)
      .map(({ messages }) => messages.at(-1).content)
      .sort(),
  ).toEqual(['In a.txt: pay', 'In b.txt: deliver']);
});

test('of several members with one source, an item descends from the one that gave its quotation', async () => {
  const report = facts({ name: 'report', prompt: 'Sum', granularity: 'all', dependencies: '[facts]' });
  const project = await projectWith([facts(), report], inTurn([PAY, DELIVER, INSURE], [DELIVER]));
  expect((await project.run()).results[1].dispositions).toMatchObject({ passthrough: 3, filtered: 0 });
  expect(project.records('report')).toMatchObject([{ parent_target_id: project.records('facts')[1].target_id }]);
});

test('a quotation of a seed names the seed, and not the input file', async () => {
  const keys = {
    context_scope: '{ seed_path: { terms: "$file:terms.json" } }',
    cite: '{ field: quote, from: seed.terms }',
  };
  const project = await projectWith([facts(keys)], inTurn([PAY]), { 'a.txt': 'One', 'b.txt': 'Two' });
  project.write({ [`${SEEDS}/terms.json`]: [{ text: 'None' }, { text: TEXT }] });
  await project.run();
  const citation = { field: 'seed.terms.1.text', ...placeIn(TEXT, PAY.quote), match: 'exact' };
  expect(citationsOf(project)).toEqual([citation, citation]);
});

test('the mock quotes the text, and so does a mocked answer of a test case', async () => {
  const prompt = '"List the obligations, each with its exact wording: {{ source.content }}"';
  const later = '{ name: later, guard: "facts._meta.citation.start == 7", prompt: "{{ facts.duty }}" }';
  const project = await projectWith([facts({ prompt }), later], undefined, {
    'a.txt': PAY.quote,
    'b.txt': '供应商应交付货物。',
  });
  const { results } = await project.run({ model: 'mock' });
  expect(results[0]).toMatchObject({ calls_made: 2, dispositions: { filtered: 0 } });
  expect(new Set(citationsOf(project).map(({ file }) => file))).toEqual(new Set(['a.txt', 'b.txt']));

  const mock = { facts: [PAY, DELIVER, { ...PAY, quote: 'Made up' }], later: {} };
  const expectations = {
    facts: { min_length: 2, max_length: 2 },
    'facts[0]._meta.citation.start': 7,
    'facts._meta.citation.match': ['exact', 'exact'],
    later: { min_length: 1, max_length: 1 },
  };
  project.write({
    'a.test.yml': { workflow: 'main', cases: [{ name: 'a', input: { content: TEXT }, mock, expect: expectations }] },
  });
  expect((await project.command('test', 'a.test.yml')).stdout).toContain('1 passed');
});

test('mistakes are found before any call', async () => {
  const project = await projectWith([]);
  const mistakes = [
    [{ cite: 'qoute' }, 'qoute', 'Did you mean "quote"?'],
    [{ schema: '{ quote: integer }' }, 'quote', 'a quotation is text'],
    [{ schema: '{ quote: [string] }' }, 'quote', '"quote" is a list'],
    [{ schema: '{ all: [{ quote: string }] }', cite: 'all.quote' }, 'all.quote', '"all" is a list'],
    [{ schema: undefined, json_mode: 'false' }, 'cite', 'json_mode: false'],
    [{ cite: '{ field: quote, from: sorce.content }' }, 'sorce.content', 'Did you mean "source"?'],
    [{ prompt: 'List', context_scope: '{ drop: [source.content] }' }, 'quote', '"source.content" is dropped'],
  ] as const;
  const readers = [
    '{ name: a, dependencies: [good], prompt: "{{ good._meta.citation.pge }}" }',
    '{ name: b, dependencies: [a], guard: a._meta.citation, prompt: B }',
  ];
  const actions = mistakes.map(([keys], index) => facts({ name: `f${index}`, dependencies: '[]', ...keys }));
  project.write({ [WORKFLOW]: workflowOf(...actions, facts({ name: 'good', dependencies: '[]' }), ...readers) });
  const errors = (await errorsOf(project)).map(({ underlined, message, hint }) => [underlined, `${message} ${hint}`]);
  expect(errors).toEqual([
    ...mistakes.map(([, underlined, advice]) => [underlined, expect.stringContaining(advice)]),
    [expect.anything(), expect.stringContaining('Did you mean "page"?')],
    [expect.anything(), expect.stringContaining('"a._meta" has no field "citation"')],
  ]);
});
