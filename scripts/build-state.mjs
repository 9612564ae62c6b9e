// A build leaves a note of what it read and what it wrote, so that the next one can be left out if neither has changed.

import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const NOTE = join('dist', '.built-from');

/** Some packages are bundled, so the list of what is installed is an input too. */
const INPUTS = ['src', 'scripts', 'package.json', 'tsconfig.json', join('node_modules', '.package-lock.json')];

export function isBuilt(root) {
  const note = join(root, NOTE);
  return existsSync(note) && readFileSync(note, 'utf8') === noteOf(root, digestOf(root, INPUTS));
}

/** The inputs are read before `build` runs, so an edit that is made meanwhile leads to another build. */
export function recordBuild(root, build) {
  const inputs = digestOf(root, INPUTS);
  build();
  writeFileSync(join(root, NOTE), noteOf(root, inputs));
}

function noteOf(root, inputs) {
  return `${inputs} ${digestOf(root, ['dist'])}\n`;
}

function digestOf(root, paths) {
  const digest = createHash('sha256');
  for (const file of paths.flatMap((path) => filesIn(root, path))) {
    const bytes = readFileSync(join(root, file));
    digest.update(`${file} ${bytes.length}\n`).update(bytes);
  }
  return digest.digest('hex');
}

function filesIn(root, path) {
  // Python leaves its caches beside the code that the tests have it run.
  if (path === NOTE || path.endsWith('__pycache__')) return [];
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (stats === undefined) return [];
  if (!stats.isDirectory()) return [path];
  const names = readdirSync(join(root, path)).sort();
  return names.flatMap((name) => filesIn(root, join(path, name)));
}
