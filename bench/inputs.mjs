// Runs the built command on a large JSON array, CSV and JSON-lines file in turn, under a 512 MB heap.
// Usage: node bench/inputs.mjs [megabytes] [json|csv|jsonl]

import { spawnSync } from 'node:child_process';
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Database from 'better-sqlite3';

const COMMAND = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const HEAP_MB = 512;
const FILE_BYTES = Number(process.argv[2] ?? 1024) * 1024 * 1024;
const BODY = 'The supplier delivers to the café within 30 days, and the buyer pays "net".\n'.repeat(100);

const FORMATS = {
  json: { start: '[', between: ',', end: ']', record: (id) => JSON.stringify({ id, body: BODY }) },
  csv: { start: 'id,body\n', between: '\n', end: '\n', record: (id) => `${id},"${BODY.replaceAll('"', '""')}"` },
  jsonl: { start: '', between: '\n', end: '\n', record: (id) => JSON.stringify({ id, body: BODY }) },
};

const PROJECT = {
  'agent_actions.yml': '{}\n',
  'agent_workflow/big/agent_config/big.yml': 'name: big\nactions:\n  - { name: measure, kind: tool, impl: measure }\n',
  'tools/measure.js': 'export const measure = ({ source }) => ({ length: source.body.length });\n',
  'report-memory.cjs': `
    if (require('node:worker_threads').isMainThread) {
      process.on('exit', () => require('node:fs').writeFileSync('peak-kb', String(process.resourceUsage().maxRSS)));
    }`,
};

function writeInput(path, { start, between, end, record }) {
  const file = openSync(path, 'w');
  let count = 0;
  for (let size = writeSync(file, start); size < FILE_BYTES; count++) {
    size += writeSync(file, (count === 0 ? '' : between) + record(count));
  }
  writeSync(file, end);
  closeSync(file);
  return count;
}

function countWholeRecords(root) {
  const database = new Database(join(root, 'agent_workflow/big/agent_io/outputs.db'), { readonly: true });
  const query = "SELECT count(*) FROM records WHERE json_extract(content, '$.length') = ?";
  const count = database.prepare(query).pluck().get(BODY.length);
  database.close();
  return count;
}

function measure(extension, root) {
  for (const [path, text] of Object.entries(PROJECT)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const input = join(root, `big.${extension}`);
  const written = writeInput(input, FORMATS[extension]);

  const started = performance.now();
  const nodeFlags = [`--max-old-space-size=${HEAP_MB}`, '--require', './report-memory.cjs'];
  const { status, signal } = spawnSync(process.execPath, [...nodeFlags, COMMAND, 'run', '--quiet', '--input', input], {
    cwd: root,
    stdio: 'inherit',
  });
  const seconds = Math.round((performance.now() - started) / 1000);
  if (status !== 0) throw new Error(`The run on ${extension} ended with ${signal ?? status}.`);
  const stored = countWholeRecords(root);
  if (stored !== written) throw new Error(`Of ${written} records in ${extension}, ${stored} were stored whole.`);
  const peakMb = Math.round(Number(readFileSync(join(root, 'peak-kb'), 'utf8')) / 1024);
  console.log(`${extension}: ${stored} records in ${seconds} s, at most ${peakMb} MB resident`);
}

for (const extension of process.argv[3] ? [process.argv[3]] : Object.keys(FORMATS)) {
  const root = mkdtempSync(join(tmpdir(), 'agac-bench-'));
  try {
    measure(extension, root);
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}
