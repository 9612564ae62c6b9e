import { basename, extname, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../../base/errors.js';
import type { Json, JsonObject } from '../../base/json.js';
import { findKeyLoosely } from '../../base/paths.js';
import { counted } from '../../engine/events/amounts.js';
import { readSource } from '../../sources/index.js';
import type { ReviewStore } from '../../store/review-store.js';
import type { Review } from '../../store/reviews.js';
import type { Plan } from '../../workflow/plan.js';
import { correctionIn, textOfCell, withPiecesJoined } from './cells.js';
import { actionOf, decide, NO_SUCH_REVIEW, type ReviewInput } from './decide.js';
import { editableFields, takesText } from './edits.js';
import { REVIEWED_PREFIX } from './export.js';

const MISTAKES_SHOWN = 20;
const STATUSES = new Map<string, ReviewInput['status']>([
  ['approved', 'approved'],
  ['approve', 'approved'],
  ['rejected', 'rejected'],
  ['reject', 'rejected'],
]);

interface ImportReport {
  approved: number;
  rejected: number;
  /** Counts the rows that say what had been said already. */
  unchanged: number;
  /** Counts the rows with no `hitl_status`. */
  undecided: number;
  corrections: { place: string; field: string; from: Json; to: Json }[];
}

interface Entry {
  place: string;
  id: string;
  /** A row that has been left blank has no decision. */
  input?: ReviewInput;
  problems: string[];
}

/** Saves the decisions in a file: all of them, or none if any row is wrong. */
export async function importReviews(plan: Plan, store: ReviewStore, path: string): Promise<ImportReport> {
  const entries = await readEntries(plan, store, path);
  const report: ImportReport = { approved: 0, rejected: 0, unchanged: 0, undecided: 0, corrections: [] };
  return store.durably(() => {
    for (const entry of entries) if (entry.problems.length === 0) apply(plan, store, entry, report);
    const mistakes = entries.flatMap(({ place, problems }) =>
      problems.map((problem) => `${place || 'the file'}: ${problem}`),
    );
    if (mistakes.length === 0) return report;
    const more = mistakes.length > MISTAKES_SHOWN ? [`and ${mistakes.length - MISTAKES_SHOWN} more`] : [];
    throw new UsageError(
      `${path} has ${counted(mistakes.length, 'mistake')}, so none of its decisions was saved.`,
      [...mistakes.slice(0, MISTAKES_SHOWN), ...more].join('\n  '),
    );
  });
}

function apply(
  plan: Plan,
  { reviews }: ReviewStore,
  { id, place, input, problems }: Entry,
  report: ImportReport,
): void {
  const review = reviews.byId(id);
  if (input === undefined) report.undecided += 1;
  else if (review === undefined) problems.push(NO_SUCH_REVIEW);
  if (input === undefined || review === undefined) return;

  const outcome = decide(plan, reviews, review, input);
  if (outcome.kind === 'refused') problems.push(...outcome.problems);
  else if (outcome.kind === 'unchanged') report.unchanged += 1;
  if (outcome.kind !== 'saved') return;
  report[input.status] += 1;
  for (const [field, to] of Object.entries(outcome.decision.edits)) {
    report.corrections.push({ place, field, from: review.fields[field] ?? null, to });
  }
}

async function readEntries(plan: Plan, { reviews }: ReviewStore, path: string): Promise<Entry[]> {
  const extension = extname(path).toLowerCase();
  const isTyped = ['.json', '.jsonl', '.ndjson'].includes(extension);
  const entries: Entry[] = [];
  const placesOfIds = new Map<string, string>();
  for await (const items of readSource({ absolutePath: resolve(path), relativePath: basename(path) }, {})) {
    for (const item of items) {
      if (item.kind === 'broken') entries.push({ place: item.place, id: '', problems: [item.message] });
      if (item.kind !== 'record') continue;
      const { place } = item;
      const data = extension === '.xlsx' ? withPiecesJoined(item.data) : item.data;
      requireColumns(data, path, isTyped);
      const id = textOfCell(cellOf(data, 'id')).trim().toLowerCase();
      const review = reviews.byId(id);
      const entry = entryOf(data, { place, id, problems: [] }, review ? editsIn(data, review, plan, isTyped) : {});
      if (entry.input && placesOfIds.has(id))
        entry.problems.push(`This id has been decided in ${placesOfIds.get(id)} too`);
      if (entry.input) placesOfIds.set(id, place);
      entries.push(entry);
    }
  }
  return entries;
}

function requireColumns(row: JsonObject, path: string, isTyped: boolean): void {
  const missing = (isTyped ? ['id'] : ['id', 'hitl_status']).find((name) => findKeyLoosely(row, name) === undefined);
  if (missing === undefined) return;
  throw new UsageError(
    `${path} has no column "${missing}".`,
    'Start from the file that `agac review --export` writes.',
  );
}

function entryOf(row: JsonObject, entry: Entry, edits: JsonObject): Entry {
  const written = textOfCell(cellOf(row, 'hitl_status')).trim();
  const status = STATUSES.get(written.toLowerCase());
  const comment = textOfCell(cellOf(row, 'user_comment'));
  if (status) return { ...entry, input: { status, comment, edits } };
  if (written !== '')
    return { ...entry, problems: [`hitl_status is "${written}". Write approved or rejected, or leave it empty.`] };
  const wouldBeLost = comment.trim() !== '' || Object.keys(edits).length > 0;
  return wouldBeLost ? { ...entry, problems: ['It has a comment or a correction, but no hitl_status'] } : entry;
}

function editsIn(row: JsonObject, review: Review, plan: Plan, isTyped: boolean): JsonObject {
  const action = actionOf(plan, review);
  const editable = action && editableFields(plan, action, review);
  const edits = Object.entries(row).flatMap(([column, cell]): [string, Json][] => {
    if (!column.startsWith(REVIEWED_PREFIX)) return [];
    const field = column.slice(REVIEWED_PREFIX.length);
    const original = Object.hasOwn(review.fields, field) ? review.fields[field] : undefined;
    const isText = takesText(field, original, editable?.get(field) ?? []);
    const value = isTyped ? typedCorrection(cell, original) : correctionIn(cell, original, isText);
    return value === undefined ? [] : [[field, value]];
  });
  return Object.fromEntries(edits);
}

function typedCorrection(cell: Json, original: Json | undefined): Json | undefined {
  return isDeepStrictEqual(cell, original ?? null) ? undefined : cell;
}

function cellOf(row: JsonObject, column: string): Json | undefined {
  return row[findKeyLoosely(row, column) ?? column];
}
