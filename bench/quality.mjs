// npm run bench -- quality DIR [CASE…]: measures the methods on public data sets, and prints each figure beside its target.

import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

/** Each is a file under quality/, whose `measure(folder)` gives rows of `{ name, measured, target, isMet }`. */
const CASES = ['match', 'dedupe', 'search', 'cite', 'parts'];

const [, folder, ...chosen] = parseArgs({ allowPositionals: true }).positionals;
if (folder === undefined) throw new Error('Name the folder that holds the data sets. docs/quality.md lists them.');
const unknown = chosen.find((name) => !CASES.includes(name));
if (unknown) throw new Error(`There is no case "${unknown}". The cases are ${CASES.join(', ')}.`);

console.log('| Case | Measured | Target | Met |\n|---|---|---|---|');
for (const name of chosen.length > 0 ? chosen : CASES) {
  const { measure } = await import(`./quality/${name}.mjs`);
  for (const row of await measure(resolve(folder))) {
    const verdict = { true: 'yes', false: '**no**' }[row.isMet] ?? '';
    console.log(`| ${[row.name, row.measured, row.target, verdict].join(' | ')} |`);
  }
}
