// Measures `dedupe` on Cora, a table of citations of papers, with a judge that is wrong on some pairs.

import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { asShown, readTable, withJudge } from './judge.mjs';

const WRONG_SHARE = 0.03;
const SEEDS = [1, 2, 3];
const LEAST_F1 = 0.93;
const MOST_CALLS = 1.4;
const ID = 'Entity Id';
const ROWS = 'agent_workflow/main/agent_io/staging/citations.json';
const WORKFLOW = 'agent_workflow/main/agent_config/main.yml';

export async function measure(folder) {
  const table = readTable(join(folder, 'cora/cora.csv'), '|');
  const paperOf = papersIn(join(folder, 'cora/cora_gt.csv'));
  const allFields = Object.keys(table[0]).filter((name) => name !== ID && name !== '');
  const citationsBy = (fields) =>
    table.map((row) => ({ text: asShown(fields.map((name) => row[name]).join(' ')), paper: paperOf(row[ID]) }));
  const [whole, short] = [citationsBy(allFields), citationsBy(['title', 'author'])];

  // A report and its journal version have one title and the same authors, and count as two papers.
  const papers = commonestPapers(short);
  const flawless = f1Of(short, (index) => papers.get(short[index].text)).toFixed(3);
  return [
    await rowOf('all fields, wrong about a pair', whole),
    await rowOf('all fields, wrong about a pair in one direction', whole, { isSymmetric: false }),
    await rowOf('title, authors and venue', citationsBy(['title', 'author', 'venue'])),
    await rowOf(`title and authors, where the judge's own clusters score ${flawless}`, short, { hasTarget: false }),
    await rowOfEdit(whole),
  ];
}

async function rowOf(name, citations, { isSymmetric = true, hasTarget = true } = {}) {
  const [scores, callsPerText] = [[], []];
  for (const seed of SEEDS) {
    await withCitations(citations, judgeOf(citations, seed, isSymmetric), async (project) => {
      callsPerText.push((await project.run()) / new Set(citations.map(({ text }) => text)).size);
      const clusters = (await project.records('paper')).map(({ content }) => content.cluster);
      scores.push(f1Of(citations, (index) => clusters[index]));
    });
  }
  const calls = Math.max(...callsPerText);
  return {
    name: `\`dedupe\`, Cora, ${name}`,
    measured: `F1 ${scores.map((f1) => f1.toFixed(3)).join(', ')}; at most ${calls.toFixed(2)} calls for each distinct text`,
    target: hasTarget ? `${LEAST_F1}; ${MOST_CALLS}` : '',
    isMet: hasTarget ? Math.min(...scores) >= LEAST_F1 && calls <= MOST_CALLS : undefined,
  };
}

function rowOfEdit(citations) {
  const middle = citations[Math.floor(citations.length / 2)];
  const edited = [{ ...middle, text: `${middle.text} (reprinted)` }, ...citations];
  return withCitations(citations, judgeOf(edited, SEEDS[0], true), async (project) => {
    const before = await project.run();
    project.write({ [ROWS]: inputOf(edited) });
    const again = await project.run();
    const measured = `${again} of ${before} calls asked again (${((100 * again) / before).toFixed(1)}%)`;
    return { name: '`dedupe`, Cora, one row added', measured, target: '' };
  });
}

function withCitations(citations, isSame, use) {
  return withJudge(isSame, (project) => {
    const workflow = 'actions:\n  - { name: paper, kind: dedupe, query: "{{ source.text }}" }\n';
    project.write({ [WORKFLOW]: workflow, [ROWS]: inputOf(citations) });
    return use(project);
  });
}

function inputOf(citations) {
  return JSON.stringify(citations.map(({ text }) => ({ text })));
}

/** The judge is wrong about the same pairs however often it is asked. */
function judgeOf(citations, seed, isSymmetric) {
  const papers = commonestPapers(citations);
  return (record, candidate) => {
    const pair = isSymmetric ? [record, candidate].sort() : [record, candidate];
    const draw = hash('sha1', [seed, ...pair].join('\n'), 'buffer').readUInt32BE() / 2 ** 32;
    const isSame = papers.get(record) === papers.get(candidate);
    return draw < WRONG_SHARE ? !isSame : isSame;
  };
}

/** The file lists every pair of one paper, so the least id that a citation is paired with names its paper. */
function papersIn(path) {
  const least = new Map();
  for (const line of readFileSync(path, 'utf8').split(/\r?\n/).filter(Boolean)) {
    const ids = line.split('|').map(Number);
    for (const id of ids) least.set(id, Math.min(least.get(id) ?? id, ...ids));
  }
  return (id) => least.get(Number(id)) ?? Number(id);
}

/** A judge sees only texts, so it takes each to cite the paper that it cites most often. */
function commonestPapers(citations) {
  const counts = countsOf(citations.map(({ text, paper }) => `${paper} ${text}`));
  const countOf = ({ text, paper }) => counts.get(`${paper} ${text}`);
  const commonestLast = citations.toSorted((one, other) => countOf(one) - countOf(other));
  return new Map(commonestLast.map(({ text, paper }) => [text, paper]));
}

function f1Of(citations, clusterAt) {
  const pairsIn = (labels) => [...countsOf(labels).values()].reduce((sum, size) => sum + (size * (size - 1)) / 2, 0);
  const found = citations.map((_, index) => clusterAt(index));
  const right = pairsIn(citations.map(({ paper }, index) => `${paper} ${found[index]}`));
  return (2 * right) / (pairsIn(found) + pairsIn(citations.map(({ paper }) => paper)));
}

function countsOf(labels) {
  const counts = new Map();
  for (const label of labels) counts.set(label, (counts.get(label) ?? 0) + 1);
  return counts;
}
