import { statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { digestOfFile } from '../../base/digest.js';
import { documentFields } from '../../sources/formats.js';
import { readSource } from '../../sources/read-source.js';
import type { InputFile, ReadOptions, SourceItem } from '../../sources/types.js';
import type { Plan } from '../../workflow/plan.js';
import { PROJECT_FILE } from '../../workflow/project/project.js';
import type { Input, InputBatch, InputRecord } from '../walk.js';

/** A path that a run writes may be followed by nothing, a file inside it, SQLite's suffixes or an old log's number. */
const OWN_ENDING = /^($|\/|-(wal|shm)$|\.\d+$)/;

/** Recognises the project's own files. Read back as input, they would be new, and paid for, on every run. */
export function ownFilesIn(folder: string, { layout, project, sinks }: Plan): (relativePath: string) => boolean {
  const { target, source, database, reviews, tests, log, rendered } = layout;
  const delivered = sinks.flatMap((sink) => (sink.type === 'file' ? sink.path : []));
  const written = [target, source, database, reviews, tests, log, dirname(rendered), ...delivered];
  const configuration = [join(project.root, PROJECT_FILE), ...project.workflows.map(({ file }) => file)];
  const own = [...written, ...configuration]
    .filter((path) => path.startsWith(join(folder, sep)))
    .map((path) => relative(folder, path).split(sep).join('/'));
  return (relativePath) =>
    own.some((path) => relativePath.startsWith(path) && OWN_ENDING.test(relativePath.slice(path.length)));
}

export function inputOf(source: { id: string; options: ReadOptions }, file: InputFile, ordinal: number): Input {
  const { size = 0, mtimeMs, ctimeMs } = statSync(file.absolutePath, { throwIfNoEntry: false }) ?? {};
  return {
    source: source.id,
    path: file.relativePath,
    absolutePath: file.absolutePath,
    ordinal,
    size: size + 1,
    stamp: `${size} ${mtimeMs} ${ctimeMs}`,
    fields: documentFields(file, source.options),
    // A file that cannot be opened is reported by its reader, as a failure of that file alone.
    digest: () => digestOfFile(file.absolutePath).catch(() => 'unreadable'),
    async *read(): AsyncGenerator<InputBatch> {
      let share = 1;
      const onProgress = (read: number) => {
        share = read;
      };
      for await (const items of readSource(file, source.options, onProgress)) {
        const notes = items.flatMap((item) => (item.kind === 'note' ? item.message : []));
        yield { records: items.flatMap(recordOf), notes, share };
      }
    },
  };
}

function recordOf(item: SourceItem): InputRecord[] {
  if (item.kind === 'record') return [item];
  if (item.kind === 'note') return [];
  return [{ data: item.raw === undefined ? {} : { raw: item.raw }, place: item.place, error: item.message }];
}
