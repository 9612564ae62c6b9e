import {
  appendFileSync,
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** An entry starts with its time, its level and its workflow, and its further lines are indented. */
const ENTRY_START = /^\d{4}-\S+ [A-Z]+ +/;

/** Takes one workflow's entries out of the project's log and its rotated copies. Other workflows may be writing. */
export function eraseFromLog(path: string, workflow: string): void {
  const folder = dirname(path);
  const unfinished = join(folder, `.${basename(path)}.${workflow}.agac-tmp`);
  for (let age = 0; age <= oldestCopyOf(path); age += 1) {
    // A rotation moves the files that are yet to be cleaned to higher numbers, where they are still met.
    while (!rewrite(age === 0 ? path : `${path}.${age}`, workflow, unfinished));
  }
  rmSync(unfinished, { force: true });
}

function oldestCopyOf(path: string): number {
  const prefix = `${basename(path)}.`;
  const names = existsSync(dirname(path)) ? readdirSync(dirname(path)) : [];
  const ages = names.filter((name) => name.startsWith(prefix)).map((name) => Number(name.slice(prefix.length)));
  return Math.max(0, ...ages.filter(Number.isInteger));
}

/** Returns false if the file was replaced meanwhile. It is read whole, since rotation keeps it small. */
function rewrite(path: string, workflow: string, unfinished: string): boolean {
  if (!existsSync(path)) return true;
  const descriptor = openSync(path, 'r');
  try {
    const text = readFileSync(descriptor, 'utf8');
    const kept = withoutEntriesOf(workflow, text);
    if (kept === text) return true;
    const { ino, mode } = fstatSync(descriptor);
    writeFileSync(unfinished, kept, { mode });
    if (statSync(path, { throwIfNoEntry: false })?.ino !== ino) return false;
    renameSync(unfinished, path);
    // Reading goes on where it stopped, and so finds what other workflows have added since.
    appendFileSync(path, readFileSync(descriptor));
    return true;
  } finally {
    closeSync(descriptor);
  }
}

function withoutEntriesOf(workflow: string, text: string): string {
  let isOwn = false;
  const kept = text.split(/(?<=\n)/).filter((line) => {
    const start = ENTRY_START.exec(line)?.[0];
    if (start !== undefined) isOwn = line.startsWith(`${workflow} `, start.length);
    return !isOwn;
  });
  return kept.join('');
}
