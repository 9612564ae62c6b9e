import { isJsonObject, type JsonObject } from '../../../base/json.js';

/** A candidate is the same if the shorter text has at least this share of its words in the longer one. */
const LEAST_SHARED = 0.75;

/** Answers a question of `match` or `dedupe` with the candidates whose text is nearly the record's, the nearest first. */
export function sameCandidates(schema: JsonObject, prompt: string): { same: number[] } | undefined {
  const start = prompt.lastIndexOf('\nRecord: ');
  if (start < 0 || !isJsonObject(schema.properties) || Object.keys(schema.properties).join() !== 'same')
    return undefined;
  const lines = prompt.slice(start + 1).split('\n');
  if (lines.length < 2 || !lines.slice(1).every((line) => /^\[\d+\] /.test(line))) return undefined;
  const [record = new Set(), ...candidates] = lines.map(wordsAfterLabel);

  const judged = candidates.map((words, index) => {
    const shared = [...words].filter((word) => record.has(word)).length;
    const [fewer, more] = [Math.min(words.size, record.size), Math.max(words.size, record.size)];
    return { number: index + 1, isSame: shared > 0 && shared >= fewer * LEAST_SHARED, likeness: shared / more };
  });
  const same = judged.filter(({ isSame }) => isSame).sort((first, second) => second.likeness - first.likeness);
  return { same: same.map(({ number }) => number) };
}

function wordsAfterLabel(line: string): Set<string> {
  const text = line.slice(line.indexOf(' ')).normalize('NFKD').replace(/\p{M}/gu, '');
  return new Set(text.toLowerCase().match(/[\p{L}\p{N}]+/gu));
}
