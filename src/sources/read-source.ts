import { messageOf } from '../base/errors.js';
import { chunked } from './chunking/records.js';
import { extensionOf, isUnsupported, knownFormat, TEXT } from './formats.js';
import { OpenFile } from './open-file.js';
import { brokenItem, Unreadable } from './reader.js';
import { reasonOf, type Snapshot, unreachable } from './snapshot.js';
import { systemCause } from './system-error.js';
import type { InputFile, ReadOptions, SourceItem } from './types.js';

/**
 * Yields a file's records in batches, only as fast as they are taken. Broken input becomes an item. Given a
 * `snapshot`, it throws an `InputFault` as soon as those bytes cannot be had.
 */
export async function* readSource(
  input: InputFile,
  options: ReadOptions,
  onProgress?: (share: number) => void,
  snapshot?: Snapshot,
): AsyncGenerator<SourceItem[]> {
  const extension = extensionOf(input.absolutePath);
  if (isUnsupported(extension)) return yield [brokenItem(`.${extension} files are not supported.`, '')];
  const format = knownFormat(extension) ?? TEXT;
  const { read } = await format.load();

  let file: OpenFile | undefined;
  try {
    file = new OpenFile(input, options, snapshot);
    const batches = options.chunking ? chunked(read(file), options.chunking, format.isDocument, file) : read(file);
    let isEmpty = true;
    for await (const batch of batches) {
      if (file.fault) break;
      if (batch.length === 0) continue;
      isEmpty = false;
      onProgress?.(file.bytesRead / file.size || 1);
      yield [...notesOf(file), ...batch];
    }
    if (file.fault) throw file.fault;
    if (isEmpty) file.note('The file holds no records.');
    const lastNotes = notesOf(file);
    if (lastNotes.length > 0) yield lastNotes;
  } catch (error) {
    if (file?.fault) throw file.fault;
    if (snapshot && file === undefined) throw unreachable(input.relativePath, reasonOf(error));
    yield [...notesOf(file), failure(error)];
  } finally {
    file?.close();
  }
}

function notesOf(file: OpenFile | undefined): SourceItem[] {
  return (file?.takeNotes() ?? []).map((message) => ({ kind: 'note', message }));
}

function failure(error: unknown): SourceItem {
  if (error instanceof Unreadable) return brokenItem(error.message, error.place, error.raw);
  const cause = systemCause(error);
  return brokenItem(cause === undefined ? messageOf(error) : `The file cannot be read: ${cause}.`, '');
}
