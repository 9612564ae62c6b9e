import type { RecordEntry, RecordLink } from '../../../protocol.js';
import type { Source } from '../../data/source.js';

export interface Traced extends RecordEntry {
  workflow: string;
}

/** A record with more parents than this is a group's. One member is followed as a sample, and the others stay links. */
const MOST_PARENTS_FOLLOWED = 5;
const MOST_ENTRIES = 60;

/** Yields a growing list as the entries arrive: the record first, and each ancestor after all that descend from it. */
export async function* trace(source: Source, workflow: string, start: RecordLink): AsyncGenerator<Traced[]> {
  const found = new Map<string, Traced>();
  const waiting = [{ workflow, link: start }];
  for (const { workflow: within, link } of waiting) {
    if (found.has(link.id) || found.size === MOST_ENTRIES) continue;
    const entry = await source.record(within, link);
    if (entry === null) continue;
    const original =
      entry.from_workflow === null
        ? null
        : await source.record(entry.from_workflow, { id: entry.id }).catch(() => null);
    const traced = original ? { ...original, workflow: entry.from_workflow as string } : { ...entry, workflow: within };
    found.set(entry.id, traced);
    const followed = traced.parents.length > MOST_PARENTS_FOLLOWED ? traced.parents.slice(0, 1) : traced.parents;
    waiting.push(...followed.map((parent) => ({ workflow: traced.workflow, link: parent })));
    yield inOrder(found);
  }
}

function inOrder(found: ReadonlyMap<string, Traced>): Traced[] {
  const parentsFirst = new Set<Traced>();
  const visit = (entry: Traced | undefined): void => {
    if (entry === undefined || parentsFirst.has(entry)) return;
    for (const { id } of entry.parents.toReversed()) visit(found.get(id));
    parentsFirst.add(entry);
  };
  visit(found.values().next().value);
  return [...parentsFirst].reverse();
}
