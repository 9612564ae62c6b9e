// Measures the finder that `cite` uses, on real sentences and quotations, garbled by seeded rules.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { FALSIFICATIONS, PAGE_BREAK, picker, RESPELLINGS, SLIPS } from './garbling.mjs';

const LEAST_PLACED = 0.99;
const FEWEST_WORDS = 6;
const SIZES = [500_000, 5_000_000];
const CHARACTERS_PER_QUOTATION = 5000;
const MOST_TIME_RATIO = 20;

/** The package does not export the finder. */
async function loadFinder() {
  const entry = fileURLToPath(new URL('../../src/base/quotations/finder.ts', import.meta.url));
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, format: 'esm', write: false });
  return (await import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`))
    .QuotationFinder;
}

const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

/** Gives each article as a text, with its sentences and their places. */
function xquad(folder) {
  const segmenter = new Intl.Segmenter('en', { granularity: 'sentence' });
  return readJson(folder, 'xquad', 'xquad.en.json').data.map(({ paragraphs }) => {
    const text = paragraphs.map(({ context }) => context).join('\n\n');
    const quotations = [...segmenter.segment(text)]
      .filter(({ segment }) => segment.trim().split(/\s+/).length >= FEWEST_WORDS)
      .map(({ segment, index }) => ({ quote: segment.trim(), start: index, end: index + segment.trimEnd().length }));
    return { text, quotations };
  });
}

/** Gives each contract with what a model quoted from it. The true place has the same words, and perhaps a page number. */
function cuad(folder) {
  const contracts = readJson(folder, 'cuad-sample', 'cuad_sample.json');
  return readJson(folder, 'cuad-sample', 'reviews_A.json').map(({ contract_id, clauses }) => {
    const { text } = contracts.find((contract) => contract.contract_id === contract_id);
    const quotations = clauses.map(({ text: quote }) => {
      const words = quote.split(/\s+/).map((word) => word.replace(/[^\w]/g, '\\$&'));
      const found = new RegExp(words.join('\\s+(?:-\\d+-\\s+)?')).exec(text);
      return { quote, start: found.index, end: found.index + found[0].length };
    });
    return { text, quotations };
  });
}

/** A place is right if it differs from the true one by no letter or digit. */
function isPlaced(text, passages, { start, end }) {
  const isSame = (one, other) => !/[\p{L}\p{N}]/u.test(text.slice(Math.min(one, other), Math.max(one, other)));
  return passages.some((passage) => isSame(passage.start, start) && isSame(passage.end, end));
}

/** Returns whether each case went right, by the kind of case. */
function outcomesOf(Finder, documents) {
  const pick = picker(1);
  const outcomes = { given: [], respelled: [], slipped: [], falsified: [] };
  for (const { text, quotations } of documents) {
    const finder = new Finder(text);
    const collapsed = text.replace(/\s+/g, ' ');
    for (const truth of quotations) {
      const { quote, start, end } = truth;
      const garbled = (rules) => Object.values(rules).flatMap((rule) => rule(quote, pick) ?? []);
      const isFound = (copy) => isPlaced(text, finder.find(copy), truth);
      const respelled = (copy) => pick([RESPELLINGS.spacing, RESPELLINGS.typography, RESPELLINGS.case])(copy, pick);
      outcomes.given.push(isFound(quote));
      outcomes.respelled.push(...garbled(RESPELLINGS).map(isFound));
      outcomes.slipped.push(...garbled(SLIPS).map(respelled).map(isFound));

      const broken = PAGE_BREAK(quote, pick);
      if (broken) {
        const paged = text.slice(0, start) + broken + text.slice(end);
        outcomes.respelled.push(isPlaced(paged, new Finder(paged).find(quote), { start, end: start + broken.length }));
      }
      // A false copy may happen to stand elsewhere in the text.
      const isElsewhere = (copy) => !quote.includes(copy) && collapsed.includes(copy);
      const falsified = garbled(FALSIFICATIONS).filter((copy) => !isElsewhere(copy));
      for (const copy of [...falsified, ...falsified.map(respelled)])
        outcomes.falsified.push(finder.find(copy).length === 0);
    }
  }
  return outcomes;
}

function qualityRows(name, { given, respelled, slipped, falsified }) {
  const placed = (kind, outcomes) => {
    const share = outcomes.filter(Boolean).length / outcomes.length;
    const measured = `${(100 * share).toFixed(1)}% of ${outcomes.length} placed rightly`;
    return { name: `cite, ${name}, ${kind}`, measured, target: '99%', isMet: share >= LEAST_PLACED };
  };
  const accepted = falsified.filter((isRefused) => !isRefused).length;
  return [
    placed('as given', given),
    placed('respelled, with an ellipsis or over a page break', respelled),
    placed('with a word dropped, changed or mistyped', slipped),
    {
      name: `cite, ${name}, a number or negation changed`,
      measured: `${accepted} of ${falsified.length} accepted`,
      target: 'None',
      isMet: accepted === 0,
    },
  ];
}

/** The text is made of `sentenceOf(n)`. A third of the quotations are sound, a third have a slip, and a third are false. */
function timeRow(Finder, name, sentenceOf) {
  const pick = picker(2);
  const [short, long] = SIZES.map((size) => {
    const sentences = [];
    for (let length = 0; length < size; length += sentences.at(-1).length + 1)
      sentences.push(sentenceOf(sentences.length, pick));
    const rules = [RESPELLINGS.case, SLIPS.typo, FALSIFICATIONS['added negation']];
    const quotes = Array.from({ length: size / CHARACTERS_PER_QUOTATION }, (_, index) => {
      const sentence = pick(sentences);
      return rules[index % rules.length](sentence, pick) ?? `Not ${sentence}`;
    });
    const finder = new Finder(sentences.join('\n'));
    const before = process.cpuUsage();
    for (const quote of quotes) finder.find(quote);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  });
  return {
    name: `cite, ${name}: 100 quotations in 0.5 MB, and 1,000 in 5 MB`,
    measured: `${short.toFixed(2)} s and ${long.toFixed(2)} s of CPU`,
    target: `At most ${MOST_TIME_RATIO} times`,
    isMet: long <= MOST_TIME_RATIO * short,
  };
}

export async function measure(folder) {
  const Finder = await loadFinder();
  const articles = xquad(folder);
  const words = articles.flatMap(({ text }) => text.split(/\s+/));
  const clause = 'The Tenant shall pay the monthly charges to the Landlord';
  return [
    ...qualityRows('XQuAD', outcomesOf(Finder, articles)),
    ...qualityRows('CUAD', outcomesOf(Finder, cuad(folder))),
    timeRow(Finder, 'varied text', (_, pick) => Array.from({ length: 20 }, () => pick(words)).join(' ')),
    timeRow(Finder, 'numbered clauses', (number) => `${clause} within ${number} days.`),
    timeRow(Finder, 'one sentence repeated', () => `${clause}.`),
  ];
}
