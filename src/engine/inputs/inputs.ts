import { existsSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { digestOfFile } from '../../base/digest.js';
import { UsageError } from '../../base/errors.js';
import { fieldsKnownUnread, listInputs, readSource } from '../../sources/index.js';
import type { InputFile, InputListing, SourceItem } from '../../sources/types.js';
import type { Action, FolderSource, Plan } from '../../workflow/plan.js';
import { PROJECT_FILE, projectPath } from '../../workflow/project/project.js';
import type { Input, InputBatch, InputRecord } from '../walk.js';
import { listUpstream } from './upstream.js';

/** What may follow a path that a run writes: nothing, a file inside it, SQLite's companions, or an old log's number. */
const OWN_ENDING = /^($|\/|-(wal|shm)$|\.\d+$)/;

export class NoInput extends UsageError {}

export interface Listed {
  inputs: Input[];
  /** Files that lie in an input folder and are not read. */
  unread: InputListing['unread'];
}

/** The files of the sources that these actions read, in order. A source may have none. */
export async function listPlanInputs(plan: Plan, actions: readonly Action[]): Promise<Listed> {
  const listed: Listed = { inputs: [], unread: [] };
  for (const source of plan.sources) {
    if (!actions.some(({ sources }) => sources.includes(source.id))) continue;
    const { inputs, unread } =
      source.kind === 'folder' ? await listFolder(source, plan) : { inputs: listUpstream(source), unread: [] };
    const readers = plan.actions.filter((action) => action.inputs.includes(source.id));
    const wanted = Math.max(...readers.map(({ fileLimit }) => fileLimit ?? Number.POSITIVE_INFINITY));
    const beyond = inputs
      .slice(wanted)
      .map(({ path }) => ({ relativePath: path, reason: `beyond file_limit ${wanted}` }));
    listed.inputs = listed.inputs.concat(inputs.slice(0, wanted));
    listed.unread = listed.unread.concat(unread, beyond);
  }
  return listed;
}

/** Throws unless there is something to read, and says where agac looked. */
export function requireInput(plan: Plan, actions: readonly Action[], { inputs, unread }: Listed): void {
  const empty = plan.sources.filter(
    ({ id }) => actions.some(({ sources }) => sources.includes(id)) && !inputs.some(({ source }) => source === id),
  );
  for (const source of empty) {
    if (source.kind === 'workflow') {
      const { name } = source.upstream.workflow;
      throw new UsageError(
        `There is no input: the workflow "${name}" has no output yet.`,
        `Add --upstream, or run \`agac run -w ${name}\` first.`,
      );
    }
    if (inputs.length > 0 && existsSync(source.folder)) continue;
    const folder = projectPath(plan.project.root, source.folder);
    const [first] = unread;
    const others = unread.length > 1 ? `, and ${unread.length - 1} more` : '';
    const emptiness = first
      ? `holds no file that can be read (${first.relativePath}: ${first.reason}${others})`
      : 'is empty';
    const message = `There is no input: ${folder} ${existsSync(source.folder) ? emptiness : 'does not exist'}.`;
    throw new NoInput(message, 'Put your files there, or name another folder with --input DIR.');
  }
}

async function listFolder(source: FolderSource, plan: Plan): Promise<Listed> {
  const { files, unread } = await listInputs(source.folder, source.fileTypes);
  const isOwn = ownFilesIn(source.folder, plan);
  const isInput = ({ relativePath }: { relativePath: string }) => !isOwn(relativePath);
  return {
    inputs: files.filter(isInput).map((file, ordinal) => inputOf(source, file, ordinal)),
    unread: unread.filter(isInput),
  };
}

/** Read back as input, a run's own files would be new on every run, and paid for on every run. */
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

export function inputOf(source: Pick<FolderSource, 'id' | 'options'>, file: InputFile, ordinal: number): Input {
  const { size = 0, mtimeMs, ctimeMs } = statSync(file.absolutePath, { throwIfNoEntry: false }) ?? {};
  return {
    source: source.id,
    path: file.relativePath,
    absolutePath: file.absolutePath,
    ordinal,
    size: size + 1,
    stamp: `${size} ${mtimeMs} ${ctimeMs}`,
    fields: fieldsKnownUnread(file, source.options),
    // Why a file cannot be opened is for its reader to report, as a failure of that file alone.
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
