import type { RecordEntry, RecordLink } from '../../../protocol.js';
import type { DataSource } from '../../data/source.js';

export interface LineageEntry extends RecordEntry {
  workflow: string;
}

/** A record with more parents than this is a group's. One member is followed as a sample, and the others stay links. */
const MOST_PARENTS_FOLLOWED = 5;
const MOST_ENTRIES = 60;

/** Yields a growing list as the entries arrive: the record first, and each ancestor after all that descend from it. */
export async function* loadLineage(
  source: DataSource,
  workflow: string,
  start: RecordLink,
): AsyncGenerator<LineageEntry[]> {
  const found = new Map<string, LineageEntry>();
  const waiting = [{ workflow, link: start }];
  for (const { workflow: within, link } of waiting) {
    if (found.has(link.id) || found.size === MOST_ENTRIES) continue;
    const entry = await source.record(within, link);
    if (entry === null) continue;
    const original =
      entry.from_workflow === null
        ? null
        : await source.record(entry.from_workflow, { id: entry.id }).catch(() => null);
    const lineageEntry = original
      ? { ...original, workflow: entry.from_workflow as string }
      : { ...entry, workflow: within };
    found.set(entry.id, lineageEntry);
    const followed =
      lineageEntry.parents.length > MOST_PARENTS_FOLLOWED ? lineageEntry.parents.slice(0, 1) : lineageEntry.parents;
    waiting.push(...followed.map((parent) => ({ workflow: lineageEntry.workflow, link: parent })));
    yield inOrder(found);
  }
}

function inOrder(found: ReadonlyMap<string, LineageEntry>): LineageEntry[] {
  const parentsFirst = new Set<LineageEntry>();
  const visit = (entry: LineageEntry | undefined): void => {
    if (entry === undefined || parentsFirst.has(entry)) return;
    for (const { id } of entry.parents.toReversed()) visit(found.get(id));
    parentsFirst.add(entry);
  };
  visit(found.values().next().value);
  return [...parentsFirst].reverse();
}
