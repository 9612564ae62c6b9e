import type { ReviewItem } from '../../../protocol.js';
import { useLoading } from '../../data/loading.js';
import { useSite } from '../../data/site.js';
import type { Live } from '../../data/source.js';
import { type LineageEntry, loadLineage } from '../records/lineage.js';

/** Loads the reviewed records and their ancestors that cite a passage, except in a text that the review drops. */
export function useCitingRecords(live: Live, workflow: string, item: ReviewItem): LineageEntry[] {
  const { source, catalog } = useSite();
  const { value: entries = [] } = useLoading([workflow, item.id], async function* () {
    const found = new Map<string, LineageEntry>();
    for (const link of await live.reviewedRecords(workflow, item.id)) {
      for await (const lineage of loadLineage(source, workflow, link)) {
        for (const entry of lineage) found.set(entry.id, entry);
        yield [...found.values()];
      }
    }
  });
  const { actions = [] } = catalog.workflows.find(({ name }) => name === workflow) ?? {};
  const dropped = actions.find(({ name }) => name === item.action)?.dropped_fields ?? [];
  const isDropped = (field: string) => dropped.some((path) => `${field}.`.startsWith(`${path.replace(/\.\*$/, '')}.`));
  return entries.filter(({ passage }) => passage && !isDropped(passage.field));
}
