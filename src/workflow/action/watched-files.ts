import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { digestOf, digestOfFile } from '../../base/digest.js';
import type { Work } from '../plan.js';
import { projectPath } from '../project/project.js';
import type { ActionCompiler } from './compiler.js';

/** Digests the files under `watch_files`, and the project's files that a command names. */
export async function digestWatchedFiles(
  compiler: ActionCompiler,
  work: Work | undefined,
): Promise<string | undefined> {
  const { settings, compilation } = compiler;
  const { root } = compilation.project;
  if (work !== undefined && !compiler.runsCode) {
    compiler.refuse(['watch_files'], 'on an action that runs no code', 'Load the file as a seed, or remove it.');
    return undefined;
  }
  const files = [settings.values.watch_files ?? []].flat().flatMap((written, index) => {
    const found = filesAt(resolve(root, written));
    if (found === undefined) {
      const hint = 'Name a file or a folder, from the project root.';
      compilation.diagnostics.error(`There is no "${written}" to watch.`, settings.locate('watch_files', index), hint);
    }
    return found ?? [];
  });
  files.push(...(work?.readsFiles ?? []));
  return files.length === 0 ? undefined : digestOfFiles(root, files);
}

export async function digestOfFiles(root: string, files: readonly string[]): Promise<string> {
  const digests: string[][] = [];
  for (const file of [...new Set(files)].sort()) digests.push([projectPath(root, file), await digestOfFile(file)]);
  return digestOf(digests);
}

export function commandFiles(command: string | readonly { text: string }[], root: string): string[] {
  // What a command writes with `>` is its output, and would differ on every run.
  const wordsOf = (line: string) => line.replace(/>+\s*\S+/g, ' ').match(/"[^"]*"|'[^']*'|[^\s;|&()<=]+/g) ?? [];
  const words =
    typeof command === 'string'
      ? wordsOf(command).map((word) => word.replace(/^["']|["']$/g, ''))
      : command.flatMap(({ text }) => [text, ...wordsOf(text)]);
  return words
    .map((word) => resolve(root, word))
    .filter((path) => projectPath(root, path) !== path && kindOf(path) === 'file');
}

/** Lists the file at `path`, or the files under it. Returns undefined if there is nothing there. */
export function filesAt(path: string): string[] | undefined {
  const kind = kindOf(path);
  if (kind !== 'folder') return kind && [path];
  const inside = readdirSync(path, { recursive: true, encoding: 'utf8' }).map((name) => join(path, name));
  return inside.filter((file) => kindOf(file) === 'file');
}

function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    const stats = statSync(path);
    if (stats.isFile()) return 'file';
    return stats.isDirectory() ? 'folder' : undefined;
  } catch {
    // A word of a command may be too long, or otherwise unfit, to be a path at all.
    return undefined;
  }
}
