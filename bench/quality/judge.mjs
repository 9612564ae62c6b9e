// A stand-in for the model that `match` and `dedupe` ask. It knows the gold pairs, so what is measured is the method.

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SETTINGS, startCommand, startVendor, writeFiles } from '../reliability/rig.mjs';

/** Gives a text as a request shows it. */
export function asShown(text) {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

/** Reads a table that has a header, and no quoted fields. */
export function readTable(path, delimiter) {
  const lines = readFileSync(path, 'utf8').split(/\r?\n/).filter(Boolean);
  const [names, ...rows] = lines.map((line) => line.split(delimiter));
  return rows.map((cells) => Object.fromEntries(names.map((name, index) => [name, cells[index] ?? ''])));
}

/**
 * Gives `use` a temporary project, whose model answers by `isSame(record, candidate)`. The project has `write(files)`,
 * `run()`, which runs the real command and resolves to the number of calls, and `records(action)`.
 */
export async function withJudge(isSame, use) {
  let calls = 0;
  const vendor = await startVendor((prompt) => {
    calls += 1;
    const lines = prompt.slice(prompt.lastIndexOf('\nRecord: ') + 1).split('\n');
    const [record, ...candidates] = lines.map((line) => line.slice(line.indexOf(' ') + 1));
    return { same: candidates.flatMap((candidate, index) => (isSame(record, candidate) ? [index + 1] : [])) };
  });
  const root = mkdtempSync(join(tmpdir(), 'agac-quality-'));
  const project = {
    write: (files) => writeFiles(root, files),
    async run() {
      const before = calls;
      const { status, stderr } = await startCommand(root, vendor, ['run']).done;
      if (status !== 0) throw new Error(`The run ended with ${status}:\n${stderr}`);
      return calls - before;
    },
    async records(action) {
      const { openStore } = await import('../../dist/index.js');
      const store = openStore({ project: root, workflow: 'main' });
      try {
        return [...store.records(action)];
      } finally {
        store.close();
      }
    },
  };
  try {
    project.write({ 'agent_actions.yml': SETTINGS });
    return await use(project);
  } finally {
    vendor.close();
    rmSync(root, { recursive: true, force: true });
  }
}
