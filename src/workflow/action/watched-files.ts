import { resolve } from 'node:path';
import { digestOf, digestOfFile } from '../../base/digest.js';
import { kindOfPath } from '../../tools/path-kind.js';
import type { Work } from '../plan.js';
import { projectPath } from '../project/project.js';
import type { ActionCompiler } from './compiler.js';
import { FileSnapshot } from './file-snapshot.js';

/** Takes a snapshot of the files under `watch_files`, and of the project's files that a command names. */
export async function snapshotWatchedFiles(
  compiler: ActionCompiler,
  work: Work | undefined,
): Promise<FileSnapshot | undefined> {
  const { settings, compilation } = compiler;
  const { root } = compilation.project;
  if (work !== undefined && !compiler.runsCode) {
    compiler.refuse(['watch_files'], 'on an action that runs no code', 'Load the file as a seed, or remove it.');
    return undefined;
  }
  const paths = [settings.values.watch_files ?? []].flat().map((written, index) => {
    const path = resolve(root, written);
    if (kindOfPath(path) === undefined) {
      const hint = 'Name a file or a folder, from the project root.';
      compilation.diagnostics.error(`There is no "${written}" to watch.`, settings.locate('watch_files', index), hint);
    }
    return path;
  });
  paths.push(...(work?.readsFiles ?? []));
  return paths.length === 0 ? undefined : FileSnapshot.of(paths);
}

export function digestOfSnapshot(root: string, snapshot: FileSnapshot | undefined): string | undefined {
  const files = [...(snapshot?.digests.keys() ?? [])].sort();
  if (files.length === 0) return undefined;
  return digestOf(files.map((file) => [projectPath(root, file), snapshot?.digests.get(file)]));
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
    .filter((path) => projectPath(root, path) !== path && kindOfPath(path) === 'file');
}
