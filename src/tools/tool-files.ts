import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import type { Diagnostics } from '../base/diagnostic.js';
import { messageOf } from '../base/errors.js';
import type { Program } from './program.js';

const SOURCE_FILE = /\.(?:[cm]?[jt]s|py)$/;
const HELPER_FILE = /^_|\.test\.|\.d\.[cm]?ts$/;
const FOREIGN_FOLDERS = new Set(['node_modules', '__pycache__']);

/** Finds each JavaScript, TypeScript and Python file under the folders once, even if folders overlap or are linked. */
export function findSourceFiles(folders: readonly string[], diagnostics: Diagnostics): string[] {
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
    const names = namesIn(path, diagnostics);
    const isVirtualEnvironment = names.includes('pyvenv.cfg');
    if (isVirtualEnvironment) return;
    for (const name of names) {
      if (!name.startsWith('.') && !FOREIGN_FOLDERS.has(name)) visit(join(path, name));
    }
  }

  for (const folder of folders) visit(folder);
  return files;
}

function namesIn(folder: string, diagnostics: Diagnostics): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    diagnostics.warning(`A folder could not be searched for tools: ${messageOf(error)}`);
    return [];
  }
}

export function isHelperFile(file: string): boolean {
  return HELPER_FILE.test(basename(file));
}

/** Returns the words with which a sentence about a tool begins. */
export function describeTool({ name, root, location }: Program): string {
  return `The tool "${name}" (${describePlace(root, location)})`;
}

/** Writes a place as messages give it, such as `tools/clean.ts:12`. */
export function describePlace(root: string, place: { file: string; line: number }): string {
  return `${relative(root, place.file).replaceAll(sep, '/')}:${place.line}`;
}
