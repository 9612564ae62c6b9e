// Searches 10,000 items with 10,000 queries, and then 100,000 with 100,000, through the real command.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SETTINGS } from '../reliability/rig.mjs';
import { IO, runAgac, WORKFLOW, withProject } from '../speed/measure.mjs';
import { readTable } from './judge.mjs';

const [FEW, MANY] = [10_000, 100_000];
const MOST_MEGABYTES = 1000;
const MOST_TIMES = 20;
const WORDS_IN_A_NAME = 6;

const SEARCHING = `
actions:
  - name: found
    kind: search
    query: "{{ source.text }}"
    in: seed.list
    text: "{{ item.text }}"
    context_scope: { seed_path: { list: list.json }, passthrough: [source.id] }
`;

export async function measure(folder) {
  const products = readTable(join(folder, 'abt-buy', 'buy.csv'), '|');
  const words = products.flatMap(({ name }) => name.split(' '));
  const kinds = {
    'names made of the words of Abt-Buy': (random) =>
      Array.from({ length: WORDS_IN_A_NAME }, () => words[random(words.length)]).join(' '),
    'texts that differ only in a number': (_, id) => `Product ${id}`,
  };
  const rows = [await measurePassages(folder)];
  for (const [name, textOf] of Object.entries(kinds)) rows.push(await measureScale(name, textOf));
  return rows;
}

async function measurePassages(folder) {
  const { data } = JSON.parse(readFileSync(join(folder, 'xquad', 'xquad.en.json'), 'utf8'));
  const paragraphs = data.flatMap((article) => article.paragraphs);
  const list = paragraphs.map(({ context }, id) => ({ id, text: context }));
  const queries = paragraphs.flatMap(({ qas }, id) => qas.map(({ question }) => ({ id, text: question })));
  const { first, among } = await search(list, queries);
  return {
    name: `\`search\`, ${queries.length} questions in the ${list.length} paragraphs of XQuAD`,
    measured: `The right one is among the hits for ${among}, and first for ${first}`,
    target: '',
  };
}

async function measureScale(name, textOf) {
  const few = await search(...generate(FEW, textOf));
  const many = await search(...generate(MANY, textOf));
  const [times, cpuTimes] = ['seconds', 'cpuSeconds'].map((key) => many[key] / few[key]);
  return {
    name: `\`search\`, 100,000 queries in 100,000 ${name}`,
    measured:
      `${many.megabytes.toFixed(0)} MB and ${many.seconds.toFixed(0)} s, which is ${times.toFixed(1)} times the time ` +
      `of 10,000 in 10,000 (${cpuTimes.toFixed(1)} times its CPU time). The item sought is among the hits for ${many.among}`,
    target: `Under 1 GB, and at most ${MOST_TIMES} times`,
    isMet: many.megabytes < MOST_MEGABYTES && times <= MOST_TIMES,
  };
}

/** Each query is an item with one of its letters left out, so none is found by being equal. */
function generate(size, textOf) {
  let state = 1;
  const random = (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  };
  const list = Array.from({ length: size }, (_, id) => ({ id, text: textOf(random, id) }));
  const queries = list.map(({ id, text }) => {
    const letters = [...text.matchAll(/\p{L}/gu)];
    const index = letters[random(letters.length)]?.index ?? 0;
    return { id, text: text.slice(0, index) + text.slice(index + 1) };
  });
  return [list, queries];
}

/** A query has the id of the item that it should find. */
function search(list, queries) {
  const files = {
    'agent_actions.yml': SETTINGS,
    [WORKFLOW]: SEARCHING,
    'agent_workflow/main/seed_data/list.json': JSON.stringify(list),
    [`${IO}/staging/queries.json`]: JSON.stringify(queries),
  };
  return withProject(files, async (root) => {
    const usage = await runAgac(root, 0);
    return { ...usage, ...(await sharesFound(root, queries.length)) };
  });
}

async function sharesFound(root, count) {
  const { openStore } = await import('../../dist/index.js');
  const store = openStore({ project: root, workflow: 'main' });
  try {
    let [first, among] = [0, 0];
    for (const { id, content } of store.records('found')) {
      const place = content.hits.findIndex((hit) => hit.id === id);
      if (place === 0) first += 1;
      if (place >= 0) among += 1;
    }
    const percent = (part) => `${((100 * part) / count).toFixed(1)}%`;
    return { first: percent(first), among: percent(among) };
  } finally {
    store.close();
  }
}
