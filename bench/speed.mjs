// npm run bench [-- CASE…]: runs the real command as a whole process beside its baseline, and prints medians and ratios.

import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { documents, latency, overhead } from './speed/model-cases.mjs';
import { help, million, tools } from './speed/tool-cases.mjs';
import { workers } from './speed/worker-cases.mjs';

const CASES = { latency, overhead, tools, million, documents, workers, help };

const { values, positionals } = parseArgs({
  options: { rounds: { type: 'string', default: '3' } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !Object.hasOwn(CASES, name));
if (unknown) throw new Error(`There is no case "${unknown}". The cases are ${Object.keys(CASES).join(', ')}.`);

const machine = `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`;
console.log(`${machine}; medians of ${values.rounds}\n`);
console.log('| Case | agac | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|');
for (const name of positionals.length > 0 ? positionals : Object.keys(CASES)) {
  for (const row of await CASES[name](Number(values.rounds))) {
    const verdict = { true: 'yes', false: '**no**' }[row.isMet] ?? '';
    console.log(`| ${[row.name, row.agac, row.baseline, row.ratio, row.target, verdict].join(' | ')} |`);
  }
}
