import { digestOf } from '../base/digest.js';
import { packageVersion } from '../base/package.js';
import { SPANNING_FILE, type StoredFile } from '../store/files.js';
import type { Store } from '../store/store.js';
import type { Action } from '../workflow/plan.js';
import type { Reading } from './walk.js';

// A file is skipped only if it carries the marker that stands for the same bytes, plan, seeds, code and agac version.
// There is no marker if one of the actions is to run on every run.

interface MarkedFile {
  source: string;
  ordinal: number;
  digest: string;
  /** The path from which the ids of the file's records are made. */
  idPath: string;
  reading: Reading | undefined;
}

export function fileMarker(plan: readonly Action[], file: MarkedFile): string | undefined {
  const { source, ordinal, digest, idPath, reading } = file;
  // An action that spans files is not in a file's own sweep, but if it reads the file, it affects how the file is read.
  const actions = plan.filter(({ spansFiles, inputs, sources }) => (spansFiles ? inputs : sources).includes(source));
  const takesIt = actions.map(({ fileLimit }) => fileLimit === undefined || ordinal < fileLimit);
  return markerOf(actions, [digest, idPath, takesIt, reading]);
}

export function spanningMarker(plan: readonly Action[], files: readonly StoredFile[]): string | undefined {
  const actions = plan.filter(({ spansFiles }) => spansFiles);
  return markerOf(
    actions,
    actions.map((action) => digestOfInputs(action, files)),
  );
}

function markerOf(actions: readonly Action[], input: unknown): string | undefined {
  if (actions.some(({ usesCache }) => !usesCache)) return undefined;
  return digestOf([packageVersion(), actions.map(({ signature }) => signature), input]);
}

/** Says whether an action's stored records were made from the whole of every file that the store lists for it. */
export function hasSeenAllInput(action: Action, store: Store): boolean {
  const { name, ancestors, spansFiles, sources } = action;
  if (store.groups.hasPartial([name, ...ancestors])) return false;
  const files = store.files.all();
  const outputs = new Map(store.outputs.ofAction(name).map((output) => [output.fileId, output]));
  const isMadeFrom = ({ id }: StoredFile, digests: readonly (string | null)[]): boolean => {
    const output = outputs.get(id);
    return output !== undefined && output.signature !== null && digests.includes(output.digest);
  };
  if (!spansFiles)
    return files.filter(({ source }) => sources.includes(source)).every((file) => isMadeFrom(file, [file.digest]));
  // Store format 1 kept a digest of all sources, whether the action rested on them or not.
  const isSpanning = ({ source }: StoredFile) => source === SPANNING_FILE.source;
  const digests = [digestOfInputs(action, files), digestOfFiles(files.filter((file) => !isSpanning(file)))];
  return files.filter(isSpanning).every((file) => isMadeFrom(file, digests));
}

/** Says whether a stored record waits, at the action or before it. */
export function hasWaitingRecords({ name, ancestors }: Action, store: Store): boolean {
  return store.files.all().some(({ id }) => store.outputs.hasWaiting([name, ...ancestors], id));
}

/** Stands for the bytes of those files that an action rests on, in their order. */
export function digestOfInputs({ feedingSources }: Action, files: readonly StoredFile[]): string {
  return digestOfFiles(files.filter(({ source }) => feedingSources.includes(source)));
}

function digestOfFiles(files: readonly StoredFile[]): string {
  return digestOf(files.map(({ source, path, digest }) => [source, path, digest]));
}
