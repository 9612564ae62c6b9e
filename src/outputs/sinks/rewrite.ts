import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { digestOfFile } from '../../base/digest.js';
import { AgacError } from '../../base/errors.js';
import type { FileSink } from '../../workflow/operations.js';
import { explainedIfSystem } from '../atomic-file.js';
import { saveChunks } from '../export/save.js';
import { contentsOf, tableOf } from './rows.js';
import type { DeliveryResult, SinkServices } from './types.js';

/** The file may hold what the last write wrote or, if a crash cut that write off, what it held before. */
interface OwnContents {
  digests?: string[];
}

const NOT_OWN =
  'It has been changed or made by something else, which adding to it would undo. Move it away, and it is begun anew.';

/** Adds the waiting records to a file whose format cannot be appended to, by writing its old rows again with them. */
export async function appendByRewriting(
  sink: FileSink,
  { plan, store, emit, stop }: Omit<SinkServices, 'tools'>,
): Promise<DeliveryResult> {
  const { outbox } = store;
  const waiting = outbox.count(sink.id);
  if (waiting === 0 || stop.aborted) return { delivered: 0 };
  const isOwn = (digest: string) => outbox.noteOf<OwnContents>(sink.id)?.digests?.includes(digest);
  try {
    const found = existsSync(sink.path) ? await digestOfFile(sink.path) : undefined;
    if (found === undefined) outbox.forgetAppended(sink.id);
    else if (!isOwn(found)) return { delivered: 0, error: NOT_OWN };
    await saveChunks(sink.path, notedContents(sink, { plan, store, emit }, found));
  } catch (error) {
    const explained = explainedIfSystem(sink.label, error);
    if (!(explained instanceof AgacError)) throw error;
    return { delivered: 0, error: explained.message };
  }
  outbox.keepAsAppended(sink.id);
  return { delivered: waiting };
}

/**
 * Yields the file's new bytes. Their digest is committed before the generator ends, and so before the file is replaced.
 */
async function* notedContents(
  sink: FileSink,
  { plan, store, emit }: Pick<SinkServices, 'plan' | 'store' | 'emit'>,
  before?: string,
): AsyncGenerator<string | Uint8Array> {
  const table = await tableOf(sink, plan, store, function* () {
    for (const page of store.outbox.appendedPages(sink.id)) yield* page;
    for (const page of store.outbox.pages(sink.id)) yield* page;
  });
  const hash = createHash('sha256');
  for await (const chunk of contentsOf(sink, table, emit)) {
    hash.update(chunk);
    yield chunk;
  }
  const after = hash.digest('hex');
  const digests = before === undefined ? [after] : [before, after];
  store.outbox.setNote(sink.id, { digests } satisfies OwnContents);
  await store.committed();
}
