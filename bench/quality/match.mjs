// Matches one shop's products with another's, and then adds rows to the list to see how much is asked again.

import { hash } from 'node:crypto';
import { join } from 'node:path';
import { IO, WORKFLOW } from '../reliability/rig.mjs';
import { asShown, readTable, withJudge } from './judge.mjs';

const SETS = [
  { name: 'Abt-Buy', files: ['abt', 'buy'], delimiter: '|', field: 'name', recall: 0.98 },
  { name: 'Amazon-Google', files: ['amazon', 'gp'], delimiter: '#', field: 'title', recall: 0.97 },
];
const MOST_ASKED_AGAIN = { oneRow: 0.03, onePercent: 0.15 };
/** What one row costs depends on the row, so several are added, one after another. */
const SINGLE_ROWS = 5;
const LIST = 'agent_workflow/main/seed_data/list.json';

const MATCHING = `
actions:
  - name: product
    kind: match
    query: "{{ source.text }}"
    in: seed.list
    text: "{{ item.text }}"
    context_scope: { seed_path: { list: list.json }, passthrough: [source.id] }
`;

const percent = (share) => `${(share * 100).toFixed(1)}%`;

export async function measure(folder) {
  const rows = [];
  for (const set of SETS) {
    const data = readSet(join(folder, set.name.toLowerCase()), set);
    rows.push(await measureRecall(set, data), ...(await measureEdits(set, data)));
  }
  return rows;
}

function readSet(folder, { files, delimiter, field }) {
  const read = (file) => readTable(join(folder, `${file}.csv`), delimiter);
  const [records, list] = files.map((file) => read(file).map((row) => ({ id: row.id, text: asShown(row[field]) })));
  const gold = read('gt').map(({ D1, D2 }) => [D1, D2]);
  const [recordTexts, itemTexts] = [records, list].map((rows) => new Map(rows.map(({ id, text }) => [id, text])));
  const same = new Set(gold.map(([record, item]) => `${recordTexts.get(record)}\n${itemTexts.get(item)}`));
  const input = { [WORKFLOW]: MATCHING, [`${IO}/staging/records.json`]: JSON.stringify(records) };
  return { records, list, gold, input, isSame: (record, candidate) => same.has(`${record}\n${candidate}`) };
}

function measureRecall({ name, recall: target }, { records, list, gold, input, isSame }) {
  return withJudge(isSame, async (project) => {
    project.write({ ...input, [LIST]: JSON.stringify(list) });
    const callsEach = (await project.run()) / records.length;
    const matched = await project.records('product');
    const found = new Set(matched.flatMap(({ id, content }) => content.matches.map((item) => `${id} ${item.id}`)));
    const recall = gold.filter((pair) => found.has(pair.join(' '))).length / gold.length;
    return {
      name: `\`match\`, ${name}`,
      measured: `Recall ${percent(recall)} of ${gold.length} pairs, with ${callsEach.toFixed(2)} calls for each record`,
      target: `${percent(target)}, with at most 1`,
      isMet: recall >= target && callsEach <= 1,
    };
  });
}

/** The rows that are added are the list's own, chosen by a hash and left out at first. Each goes back in its place. */
function measureEdits({ name }, { list, input, isSame }) {
  const onePercent = Math.round(list.length / 100);
  const shuffled = list.toSorted((first, second) => hash('sha1', first.id).localeCompare(hash('sha1', second.id)));
  return withJudge(isSame, async (project) => {
    const runWithout = (count) => {
      const absent = new Set(shuffled.slice(0, count));
      project.write({ ...input, [LIST]: JSON.stringify(list.filter((row) => !absent.has(row))) });
      return project.run();
    };
    const all = await runWithout(SINGLE_ROWS + onePercent);
    const ofMany = (await runWithout(SINGLE_ROWS)) / all;
    const ofSingles = [];
    for (let count = SINGLE_ROWS - 1; count >= 0; count -= 1) ofSingles.push((await runWithout(count)) / all);
    const worst = Math.max(...ofSingles);
    return [
      {
        name: `One row added to the list of ${name}`,
        measured: `${percent(Math.min(...ofSingles))} to ${percent(worst)} asked again, over ${SINGLE_ROWS} rows`,
        target: `At most ${percent(MOST_ASKED_AGAIN.oneRow)}`,
        isMet: worst <= MOST_ASKED_AGAIN.oneRow,
      },
      {
        name: `1% more rows in the list of ${name}`,
        measured: `${percent(ofMany)} asked again`,
        target: `At most ${percent(MOST_ASKED_AGAIN.onePercent)}`,
        isMet: ofMany <= MOST_ASKED_AGAIN.onePercent,
      },
    ];
  });
}
