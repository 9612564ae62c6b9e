// These are the shapes of the stored rows. A field that holds JSON holds it as text.

export const DISPOSITIONS = ['passthrough', 'skipped', 'filtered', 'exhausted', 'failed', 'unprocessed'] as const;

export type Disposition = (typeof DISPOSITIONS)[number];

export type StepState =
  | 'done'
  /** The step is done, with an answer that took a further batch. */
  | 'recovered'
  /** A grouping tool returned one of its inputs. */
  | 'kept'
  | 'skipped'
  | 'filtered'
  | 'failed'
  /** Something upstream failed. */
  | 'blocked'
  | 'pending'
  /** The input went into a group. */
  | 'member';

/** Finds a record: its tree, action and path. Its id tells whether it is still the same record. */
export type RecordAddress = [tree: number, action: string, path: string, id: string];

export function idAt([, , , id]: RecordAddress): string {
  return id;
}

export function parseAddresses(json: string | null): RecordAddress[] {
  return json === null ? [] : JSON.parse(json);
}

export interface TreeRow {
  fileId: number;
  lane: string;
  position: number;
  item: number;
  targetId: string;
  rootTargetId: string;
  sourceGuid: string;
  /** The source file that all its source records come from, or else the spanning file. */
  homeFileId: number;
  groupId: number | null;
  chunkInfo: string | null;
  meta: string | null;
  place: string | null;
  isTableRow: number | null;
  error: string | null;
  parents: string | null;
  imported: string | null;
  data: string | null;
}

export interface StoredTree extends TreeRow {
  id: number;
  run: number;
  source: string;
  filePath: string;
  filePosition: number;
}

export interface StepRow {
  action: string;
  path: string;
  state: StepState;
  disposition: Disposition | null;
  reason: string | null;
  inputId: string;
  targetId: string | null;
  groupId: number | null;
  answers: string | null;
  /** The number of calls that the step rests on. Null stands for the number of its answers. */
  calls: number | null;
  violations: string | null;
  /** This is set if the disposition is that of one item of an answer, and not of the input. */
  isItem?: 1 | null;
  joined: string | null;
  lineage: string | null;
  metadata: string | null;
  passthrough: string | null;
  content: string | null;
}

export interface Counts extends Record<Disposition, number> {
  records: number;
  /** Counts the steps whose result came from a model, a tool or a script. */
  answered: number;
  /** The calls that those steps rest on. */
  calls: number;
  /** So many of the dispositions are those of an answer's items. */
  items: number;
}

export function noCounts(): Counts {
  return {
    records: 0,
    answered: 0,
    calls: 0,
    items: 0,

    passthrough: 0,
    skipped: 0,
    filtered: 0,
    exhausted: 0,
    failed: 0,
    unprocessed: 0,
  };
}

/** Holds an action's counts as users get them. */
export interface PublicCounts {
  record_count: number;
  /** Counts the action's inputs by what became of them, and its `rejected_items`. */
  dispositions: Record<Disposition, number>;
  /** Counts the items of answers that were filtered or failed, beside their inputs. */
  rejected_items?: number;
}

export function publicCountsOf({
  records,
  items,
  passthrough,
  skipped,
  filtered,
  exhausted,
  failed,
  unprocessed,
}: Counts): PublicCounts {
  const dispositions = { passthrough, skipped, filtered, exhausted, failed, unprocessed };
  return { record_count: records, dispositions, ...(items > 0 && { rejected_items: items }) };
}

export function countInputs({ dispositions, rejected_items = 0 }: PublicCounts): number {
  return Object.values(dispositions).reduce((sum, count) => sum + count, 0) - rejected_items;
}

export function addCounts(total: Counts, more: Counts): Counts {
  for (const key of Object.keys(total) as (keyof Counts)[]) total[key] += more[key];
  return total;
}

/** Says whether a later run has something to try again, or to finish. */
export function hasUnfinished({ failed, exhausted, unprocessed }: Counts): boolean {
  return failed + exhausted + unprocessed > 0;
}
