import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { WORKFLOW } from '../../support/project.js';
import { asked, errorsOf, ROWS, SEEDS, withWorkflow } from '../../support/workflow.js';
import { CATALOGUE, LIST, lookingUp, WITH_SEED } from './rig.js';

const [RED, BLUE, HAT] = CATALOGUE;

describe('search', () => {
  test('gives the k best items with no model, key or price, and their scores in the metadata', async () => {
    const project = await lookingUp('search', ['blue shirt', ''], {
      before:
        'budget: { usd: 1 }\ndefaults: { model_name: unpriced, run_mode: batch, contract: { input: { pii: block } } }',
      keys: 'k: 2',
      files: { [LIST]: [...CATALOGUE, RED] },
    });
    await project.run({ env: {} });
    const [found, blank] = project.records('product');
    expect([found.content, blank.content]).toEqual([{ hits: [BLUE, RED] }, { hits: [] }]);
    expect(found.metadata).toEqual({
      scores: [expect.any(Number), expect.any(Number)],
      items: [2, 1].map((row) => ({ file: 'catalogue.json', row })),
    });
  });

  test('gives a prompt passages of a folder, and nothing that moves', async () => {
    const sections = ['# Battery\n\nCharge the battery for two hours.', '# Lens\n\nWipe the lens with a cloth.'];
    const project = await lookingUp('search', ['how to wipe the lens'], {
      keys: 'k: 1, context_scope: { seed_path: { catalogue: { path: manuals, chunk_config: { chunk_size: 14 } } } }',
      after: '- { name: say, prompt: "{% for hit in product.hits %}{{ hit }}{% endfor %}" }',
      files: { [`${SEEDS}/manuals/camera.md`]: sections.join('\n\n') },
    });
    expect(asked(await project.run())).toEqual([expect.stringContaining('Wipe the lens')]);
    expect(project.records('product')[0].metadata.items).toEqual([{ file: 'manuals/camera.md', row: 2 }]);

    project.write({
      [`${SEEDS}/manuals/camera.md`]: ['# Strap\n\nTie it to your wrist, always.', ...sections].join('\n\n'),
    });
    expect((await project.run()).calls).toEqual([]);
  });

  test('shows a later action the page of a hit only by name, and none of what that action drops', async () => {
    const project = await lookingUp('search', ['hat'], {
      after: `
        - { name: whole, prompt: "{{ product.hits }}", context_scope: { seed_path: { catalogue: catalogue.json }, drop: seed.catalogue.sku }, dependencies: product }
        - { name: page, prompt: "Page {{ product.hits[0].chunk_info.pages[0] }}" }`,
      files: { [LIST]: [{ ...HAT, chunk_info: { pages: [7], headings: ['Hats'] } }] },
    });
    expect(asked(await project.run())).toEqual([
      'Page 7',
      '[{"title":"Green hat","chunk_info":{"headings":["Hats"]}}]',
    ]);
  });

  test('keeps the order of its hits when other items make a word common', async () => {
    const hits = ['felt cap', 'wool hat'].map((thing) => `${thing} from Bern`);
    const project = await lookingUp('search', ['wool felt'], {
      keys: 'k: 3',
      after: '- { name: say, prompt: "{{ product.hits }}" }',
    });
    const withMany = (word) => ({
      [LIST]: [
        'wool felt',
        ...hits,
        `${word} ${'and other things besides '.repeat(3)}for sale by the metre or the yard`,
      ],
    });
    project.write(withMany('felt'));
    await project.run();
    const [before] = project.records('product');
    project.write(withMany('wool'));
    expect((await project.run()).calls).toEqual([]);
    expect(project.records('product')[0].metadata.scores).not.toEqual(before.metadata.scores);
  });

  test('leaves out an item that has no text, and says so', async () => {
    const project = await lookingUp('search', ['hat'], {
      keys: `text: "{{ item.title }}", ${WITH_SEED.replace('{', '{ drop: seed.catalogue.skew,')}`,
      files: { [LIST]: [{ sku: 'A0' }, HAT, { title: '' }] },
    });
    const { stdout, stderr } = await project.command('run');
    expect(stdout + stderr).toMatch(/1 item for which "text" fails.*catalogue.json, row 1/);
    expect(stdout + stderr).toMatch(/no "seed.catalogue.skew" to drop.*Did you mean "sku"/s);
    expect(stdout + stderr).toContain('1 item with no text: see catalogue.json, row 3');
    expect(project.contents('product')).toEqual([{ hits: [HAT] }]);
  });

  test('embeds on a server of its own, whatever model the other actions ask', async () => {
    const project = await lookingUp('search', ['hat'], { keys: 'embedding: "openai:mine", base_url: SERVER' });
    project.edit(WORKFLOW, 'SERVER', `"${project.env.OPENAI_BASE_URL}", api_key: MINE`);
    project.write({ 'agent_actions.yml': 'default_agent_config: { model_vendor: anthropic, model_name: x }' });
    await project.run({ env: { MINE: project.env.OPENAI_API_KEY, OPENAI_BASE_URL: `${project.vendor.url}/not-this` } });
    expect(project.contents('product')[0].hits[0]).toEqual(HAT);
    expect(project.vendor.embedded).toContain('hat');
  });

  test('is estimated with hits of the usual size where the query is not yet known', async () => {
    const project = await withWorkflow(
      `
      actions:
        - { name: topic, prompt: "Topic of {{ source.title }}", schema: { words: string } }
        - { name: passages, kind: search, query: "{{ topic.words }}", in: seed.catalogue, ${WITH_SEED} }
        - { name: say, prompt: "{% for hit in passages.hits %}{{ hit }}{% endfor %}" }
      `,
      { [ROWS]: [RED, HAT], [LIST]: Array.from({ length: 30 }, (_, n) => `${n} ${'word '.repeat(80)}`) },
    );
    const { actions } = JSON.parse((await project.command('estimate', '--json')).stdout);
    expect(actions.map(({ calls_to_make }) => calls_to_make)).toEqual([2, 0, 2]);
    expect(actions[2].tokens.prompt_tokens).toBeGreaterThan(1800);
  });

  test("follows an action's records through --limit, --select, a failure, an edit and a removal", async () => {
    const workflow = `
      actions:
        - { name: stock, data_source: stock, prompt: "Tidy {{ source.title }}", schema: { title: string } }
        - { name: product, kind: search, query: "{{ source.name }}", in: stock }`;
    const files = { [ROWS]: [{ name: 'hat' }], 'stock/a.json': [RED], 'stock/b.json': [HAT] };
    const tidy = ({ prompt }) => (prompt.includes('Bad') ? { status: 400 } : { json: { title: prompt.slice(5) } });
    const project = await withWorkflow(workflow, files, tidy);
    const after = async (...flags) => {
      const { stderr } = await project.command('run', ...flags);
      const [{ content, metadata }] = project.records('product');
      return [content.hits.map(({ title }) => title), metadata.partial, /looks in the records.*/.exec(stderr)?.[0]];
    };
    expect(await after('--limit', '1')).toEqual([[], true, expect.stringContaining('--limit has left some')]);
    await project.command('run', '--select', 'stock');
    expect(await after('--limit', '1')).toEqual([['Green hat'], undefined, undefined]);

    project.write({ 'stock/a.json': [{ title: 'Bad hat' }, { title: 'hat' }] });
    const lacking = expect.stringContaining('without 1 record that failed');
    expect(await after('--select', 'product')).toEqual([['hat', 'Green hat'], undefined, lacking]);
    rmSync(join(project.root, 'stock/a.json'));
    expect(await after()).toEqual([['Green hat'], undefined, undefined]);
  });

  test('reports each mistake before the run, with its place and its fix', async () => {
    const scope = 'seed_path: { catalogue: catalogue.json, shop: shop.json, manual: manual.md }';
    const project = await withWorkflow(
      `
      defaults: { kind: search, query: "{{ source.title }}", context_scope: { ${scope} } }
      actions:
        - { name: a, in: seed.manual }
        - { name: b, in: seed.shop }
        - { name: c, in: seed.shop.hats, text: "{{ item.titel }} {{ source.body }}" }
        - { name: d, in: seed.catalog }
        - { name: e, in: seed.catalogue, text: "{{ item.sku }}", context_scope: { drop: seed.catalogue.sku } }
        - { name: f, kind: match, in: seed.catalogue, schema: { a: string }, granularity: file, query: "{{ sorce.title }}" }
        - { name: g, kind: llm, prompt: "{{ f.match.skew }} {% for hit in c.hits %}{{ hit.tite }}{% endfor %}", guard: f.matchd, schema: { name: string } }
        - { name: h, in: g, text: "{{ item.nam }}" }
        - { name: j }
      `,
      { [LIST]: CATALOGUE, [`${SEEDS}/shop.json`]: { hats: [HAT] }, [`${SEEDS}/manual.md`]: 'Text' },
    );
    const errors = await errorsOf(project);
    expect(errors.map(({ underlined, hint }) => [underlined, hint])).toEqual(
      [
        ['seed.manual', 'path: manual.md, chunk_config'],
        ['seed.shop', '"seed.shop.hats"'],
        ['item.titel', '"title"'],
        ['source.body', 'item.body'],
        ['seed.catalog', '"catalogue"'],
        ['item.sku', 'context_scope.drop'],
        ['schema', 'matched, match, matches'],
        ['granularity', 'one record at a time'],
        ['sorce.title', '"source"'],
        ['f.match.skew', '"sku"'],
        ['hit.tite', '"title"'],
        ['f.matchd', '"matched"'],
        ['item.nam', '"name"'],
        ['j', 'in: seed.NAME'],
      ].map(([underlined, fix]) => [underlined, expect.stringContaining(fix)]),
    );
  });
});
