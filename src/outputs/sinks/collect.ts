import { digestOf } from '../../base/digest.js';
import { type JsonObject, parseJson, stringifyJson } from '../../base/json.js';
import type { StoredFile } from '../../store/files.js';
import type { StoredOutput } from '../../store/outputs.js';
import type { RecordRow } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Sink } from '../../workflow/operations.js';
import type { Action, Plan } from '../../workflow/plan.js';
import { SOURCE_LANE } from '../../workflow/plan.js';
import { FirstIds } from './first-ids.js';
import { followsPartialGroup, isDeliverable, rowsOf } from './rows.js';

/** Commits are rare because the offers are keyed by random ids, so that each commit rewrites much of their table. */
const ROWS_PER_COMMIT = 5000;

interface Collection {
  plan: Plan;
  store: Store;
  run: number;
  firstIds: FirstIds;
}

/** A file that is overwritten mirrors the action's stored records, so it needs no copy of them in the outbox. */
export function usesOutbox(sink: Sink): boolean {
  return sink.type !== 'file' || sink.writing !== 'overwrite';
}

/** Compares the stored records with what each sink has been offered, which also finds what a killed run left behind. */
export async function collectChanges(sinks: readonly Sink[], plan: Plan, store: Store, run: number): Promise<void> {
  if (sinks.length === 0) return;
  const collection = { plan, store, run, firstIds: new FirstIds(plan, store) };
  for (const action of plan.actions) {
    const own = sinks.filter((sink) => sink.action === action.name);
    if (own.length === 0 || followsPartialGroup(action, plan, store)) continue;
    const sinksDigest = digestOf(own.map(({ id }) => id)).slice(0, 16);
    const unoffered = store.outputs.ofAction(action.name).filter(({ offeredTo }) => offeredTo !== sinksDigest);
    for (const output of unoffered) {
      await offerFile(own, action, output, collection);
      if (output.signature === action.signature) store.outputs.setOfferedTo(output, sinksDigest);
    }
  }
}

async function offerFile(
  sinks: readonly Sink[],
  action: Action,
  output: StoredOutput,
  { plan, store, run, firstIds }: Collection,
): Promise<void> {
  const { source, path } = store.files.byId(output.fileId) as StoredFile;
  const rows = rowsOf(action.name, plan, store);
  // After --limit, the records that the run did not reach may be out of date.
  const isWhole = output.signature === action.signature;
  const isCurrent = ({ treeId }: RecordRow) => isWhole || store.trees.byId(treeId)?.run === run;

  let uncommitted = 0;
  for (const page of store.records.pages(action.name, output.fileId)) {
    for (const row of page.filter((each) => isDeliverable(each) && isCurrent(each))) {
      const { targetId, digest } = identityOf(row, firstIds);
      for (const { id: sink, type } of sinks) {
        if (!store.outbox.offer({ sink, source, path, isFromGroup: row.lane !== SOURCE_LANE, targetId, digest, run }))
          continue;
        const payload = type === 'file' ? stringifyJson(rows.rowOf(row).sections) : row.record;
        // The key includes the run, so that a record that changes back is not taken for a repeat.
        const key = digestOf([sink, targetId, digest, run]).slice(0, 32);
        store.outbox.add(sink, { targetId, key, payload });
      }
    }
    uncommitted += page.length;
    if (uncommitted < ROWS_PER_COMMIT) continue;
    await store.committed();
    uncommitted = 0;
  }
  await store.committed();
}

/** The digest covers content, passthrough fields and a citation. A change of only usage, lineage or names does not count. */
function identityOf({ record, targetId }: RecordRow, firstIds: FirstIds): { targetId: string; digest: string } {
  const { metadata, lineage, _recovery, ...content } = parseJson(record) as JsonObject;
  const ids = firstIds.of(content.root_target_id as string, lineage as string[]);
  const { citation } = metadata as JsonObject;
  if (citation) content.metadata = { citation };
  return { targetId: ids?.target_id ?? targetId, digest: digestOf(Object.assign(content, ids)).slice(0, 24) };
}
