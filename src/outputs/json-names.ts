import { posix } from 'node:path';
import { SPANNING_FILE, type StoredFile } from '../store/files.js';

/** The name of each file's JSON output: `a.csv` gives `a.json`, or `a.csv.json` where that would clash. */
export function jsonNamesOf(files: readonly StoredFile[]): Map<number, string> {
  // Many machines ignore case in file names.
  const claims = new Map<string, number>();
  for (const { path } of files)
    claims.set(shortName(path).toLowerCase(), (claims.get(shortName(path).toLowerCase()) ?? 0) + 1);

  const names = new Map<number, string>();
  const taken = new Set<string>();
  const rank = ({ source, path }: StoredFile) =>
    source === SPANNING_FILE.source ? 0 : 1 + Number(shortName(path) !== path);
  for (const { id, path } of [...files].sort((first, second) => rank(first) - rank(second))) {
    const mayBeShort = shortName(path) === path || claims.get(shortName(path).toLowerCase()) === 1;
    let name = mayBeShort ? shortName(path) : `${path}.json`;
    for (let number = 1; taken.has(name.toLowerCase()); number += 1)
      name = number === 1 ? `${path}.json` : `${path}.${number}.json`;
    taken.add(name.toLowerCase());
    names.set(id, name);
  }
  return names;
}

function shortName(path: string): string {
  return `${path.slice(0, path.length - posix.extname(path).length)}.json`;
}
