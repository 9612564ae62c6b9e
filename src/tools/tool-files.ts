import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';

const SOURCE_FILE = /\.(?:[cm]?[jt]s|py)$/;
const HELPER_FILE = /^_|\.test\.|\.d\.[cm]?ts$/;
const FOREIGN_FOLDERS = new Set(['node_modules', '__pycache__']);

/** Every JavaScript, TypeScript and Python file under the folders, once, even where folders overlap or are linked. */
export function findSourceFiles(folders: readonly string[]): string[] {
  const files: string[] = [];
  const seen = new Set<string>();

  function visit(path: string): void {
    if (!existsSync(path)) return;
    const isFolder = statSync(path).isDirectory();
    if (!isFolder && !SOURCE_FILE.test(path)) return;
    const realPath = realpathSync(path);
    if (seen.has(realPath)) return;
    seen.add(realPath);
    if (!isFolder) {
      files.push(path);
      return;
    }
    const names = readdirSync(path).sort();
    const isVirtualEnvironment = names.includes('pyvenv.cfg');
    if (isVirtualEnvironment) return;
    for (const name of names) {
      if (!name.startsWith('.') && !FOREIGN_FOLDERS.has(name)) visit(join(path, name));
    }
  }

  for (const folder of folders) visit(folder);
  return files;
}

export function isHelperFile(file: string): boolean {
  return HELPER_FILE.test(basename(file));
}

/** A place as messages give it: `tools/clean.ts:12`. */
export function describePlace(root: string, place: { file: string; line: number }): string {
  return `${relative(root, place.file).replaceAll(sep, '/')}:${place.line}`;
}
