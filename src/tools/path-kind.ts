import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

export function kindOfPath(path: string): 'file' | 'folder' | undefined {
  try {
    const stats = statSync(path);
    if (stats.isFile()) return 'file';
    return stats.isDirectory() ? 'folder' : undefined;
  } catch {
    // A word of a command may be too long, or otherwise unfit, to be a path at all.
    return undefined;
  }
}

/** Lists the file at `path`, or the files under it. Returns undefined if there is nothing there. */
export function filesAt(path: string): string[] | undefined {
  const kind = kindOfPath(path);
  if (kind !== 'folder') return kind && [path];
  const inside = readdirSync(path, { recursive: true, encoding: 'utf8' }).map((name) => join(path, name));
  return inside.filter((file) => kindOfPath(file) === 'file');
}
