// Runs, replays, previews and exports answers of 100 kB each, with the built command under a 512 MB heap.
// Usage: node bench/large-answers.mjs [answers]

import assert from 'node:assert/strict';
import { appendFileSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { IO, query, SETTINGS, startCommand, startVendor, WORKFLOW, writeFiles } from './reliability/rig.mjs';

const ANSWERS = Number(process.argv[2] ?? 5000);
const NODE_FLAGS = ['--max-old-space-size=512', '--require', './report-memory.cjs'];
// The dash is outside Latin-1, which makes a string take two bytes for each character.
const ESSAY = `— ${'The supplier delivers within 30 days, and the buyer pays net. '.repeat(1640)}`;
const ALL_BYTES = ANSWERS * ESSAY.length;
const INPUT = `${IO}/staging/rows.csv`;

const ONE_ACTION = `
name: main
actions:
  - { name: essay, prompt: "Write: {{ source.topic }}", schema: { text: string } }
`;
const TWO_ACTIONS = `${ONE_ACTION}  - { name: title, prompt: "Title: {{ essay.text }}", schema: { text: string } }\n`;

const PROJECT = {
  'agent_actions.yml': SETTINGS,
  [WORKFLOW]: ONE_ACTION,
  [INPUT]: `topic\n${Array.from({ length: ANSWERS }, (_, index) => `topic ${index}\n`).join('')}`,
  'report-memory.cjs': `
    if (require('node:worker_threads').isMainThread) {
      process.on('exit', () => require('node:fs').writeFileSync('peak-kb', String(process.resourceUsage().maxRSS)));
    }`,
};

let calls = 0;
const vendor = await startVendor((prompt) => {
  calls += 1;
  return { text: prompt.startsWith('Write') ? `${prompt} ${ESSAY}` : prompt.slice(0, 30) };
});
const root = mkdtempSync(join(tmpdir(), 'agac-large-'));

/** Returns how many bytes the command printed. */
async function measure(name, command, expectedCalls = 0) {
  calls = 0;
  let printed = 0;
  const started = performance.now();
  const { child, done } = startCommand(root, vendor, command.split(' '), NODE_FLAGS);
  child.stdout.on('data', (bytes) => {
    printed += bytes.length;
  });
  const { status, stderr } = await done;
  assert.equal(status, 0, `${name}: ${stderr}`);
  assert.equal(calls, expectedCalls, `${name} made ${calls} calls`);
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  const peak = Math.round(Number(readFileSync(join(root, 'peak-kb'), 'utf8')) / 1024);
  console.log(`${name.padEnd(28)} ${seconds.padStart(6)} s ${String(peak).padStart(5)} MB peak ${calls} calls`);
  return printed;
}

function checkHoldsAll(file) {
  assert(statSync(join(root, file)).size > ALL_BYTES, `${file} is too small to hold every answer`);
}

async function measureExport(name, flags, file) {
  await measure(name, `export ${flags} -o ${file}`);
  checkHoldsAll(file);
  rmSync(join(root, file));
}

try {
  writeFiles(root, PROJECT);
  console.log(`${ANSWERS} answers, ${Math.round(ALL_BYTES / 1e6)} MB in all`);
  await measure('run', 'run', ANSWERS);
  checkHoldsAll(`${IO}/target/essay/rows.json`);

  // Other bytes keep the file from being skipped whole.
  appendFileSync(join(root, INPUT), 'one more\n');
  await measure('replay', 'run', 1);
  assert((await measure('preview', 'preview -a essay')) > 0);
  assert((await measure('preview -f json', 'preview -a essay -f json')) > ALL_BYTES);
  await measureExport('export to CSV', '-a essay', 'essays.csv');

  writeFiles(root, { [WORKFLOW]: TWO_ACTIONS });
  await measure('run with a second action', 'run', ANSWERS + 1);
  appendFileSync(join(root, INPUT), 'and another\n');
  await measure('replay of both', 'run', 2);
  await measureExport('export --wide to JSON lines', '-a title --wide', 'titles.jsonl');
  assert.deepEqual(query(root, "SELECT count(*) FROM records WHERE action_name = 'title'"), [ANSWERS + 2]);
} finally {
  vendor.close();
  rmSync(root, { recursive: true });
}
