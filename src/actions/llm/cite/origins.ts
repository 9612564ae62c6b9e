import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import { type FieldPath, fieldOf, valueAt } from '../../../base/paths.js';
import type { Passage } from '../../../base/quotations/finder.js';
import type { RecordView } from '../../../engine/step.js';
import type { Citation } from '../../../workflow/citation.js';
import type { ContextScope, Source } from '../../../workflow/plan.js';

/** agac adds these fields to a document, so they are no part of what it says. */
const ADDED_TO_DOCUMENTS = ['filename', 'path'];

type Range = { start: number; end: number };
type ChunkInfo = Range & { table_header?: Range; pages?: number[] };
type Page = { number: number; start: number };

/** A text that a quotation may come from, and where that text lies. */
export interface Origin {
  text: string;
  place: Pick<Citation, 'file' | 'member' | 'field'>;
  /** This is set if the text is a chunk of a longer one. */
  chunk?: ChunkInfo;
  pages?: readonly Page[];
}

/** Lists the texts under `from` that an action sees of one record. */
export function originsOf(
  from: FieldPath,
  view: RecordView,
  scope: ContextScope,
  sources: readonly Source[],
): Origin[] {
  const [written = '', ...path] = from;
  const namespace = scope.aliases.get(written) ?? written;
  const isSeed = namespace === 'seed';
  const visible = isSeed ? scope.seed : view.visible(namespace);
  const whole = isSeed ? scope.seed : view.whole(namespace);
  const input = view.inputFile();
  const { member, pages } = view.meta('source') as { member?: string | null; pages?: Page[] | null };
  const ofInput = isSeed ? {} : { ...(input?.path && { file: input.path }), ...(member && { member }) };
  // Another workflow's record keeps the pages of its source, but may no longer have that text.
  const isRead = namespace === 'source' && !sources.some(({ id, imports }) => imports && id === input?.source);

  const origins: Origin[] = [];
  for (const [text, at] of textsUnder(valueAt(visible, path), path)) {
    const holder = valueAt(whole, at.slice(0, -1));
    const name = at.at(-1) ?? '';
    const document = isDocument(holder) ? holder : undefined;
    if (document && at.length > path.length && ADDED_TO_DOCUMENTS.includes(name)) continue;

    const chunk = chunkInfoOf(text, holder);
    const field = [namespace, ...at].join('.');
    if (document === undefined || name !== 'content') origins.push({ text, chunk, place: { ...ofInput, field } });
    else if (isRead && at.length === 1) origins.unshift({ text, chunk, place: ofInput, pages: pages ?? undefined });
    else origins.push({ text, chunk, place: { file: String(document.path), field }, pages: onlyPageOf(chunk) });
  }
  return origins;
}

/** Gives a passage's place in the whole text that its origin is a part of. */
export function citationOf({ place, chunk, pages }: Origin, passage: Passage): Citation {
  const { start, end } = chunk ? inWholeText(passage, chunk) : passage;
  const page = pages?.findLast((each) => each.start <= start)?.number;
  const { field, ...inFile } = place;
  return { ...inFile, ...(page !== undefined && { page }), ...(field && { field }), start, end, match: passage.match };
}

/** Says where pages begin in an origin's own text. */
export function pageStartsIn({ chunk, pages = [] }: Origin): number[] {
  const later = pages.filter(({ start }) => start > (chunk?.start ?? 0));
  return later.map(({ start }) => (chunk ? start - chunk.start + lengthOf(chunk.table_header) : start));
}

function* textsUnder(value: Json | undefined, path: FieldPath): Generator<[text: string, path: FieldPath]> {
  if (typeof value === 'string' && /\S/.test(value)) yield [value, path];
  if (typeof value !== 'object' || value === null) return;
  for (const [name, inner] of Object.entries(value)) {
    if (name !== 'chunk_info') yield* textsUnder(inner, [...path, name]);
  }
}

/** Behind a group, a field in which the members differ is null. */
function isDocument(value: Json | undefined): value is JsonObject {
  return isJsonObject(value) && ['content', ...ADDED_TO_DOCUMENTS].every((name) => Object.hasOwn(value, name));
}

/** `chunk_info` does not name the field that was split, which is told by its length. */
function chunkInfoOf(text: string, holder: Json | undefined): ChunkInfo | undefined {
  const info = fieldOf(holder, 'chunk_info');
  if (!isJsonObject(info)) return undefined;
  const chunk = info as ChunkInfo;
  return text.length === lengthOf(chunk.table_header) + lengthOf(chunk) ? chunk : undefined;
}

/** Only the source says where its pages begin. Of any other chunk, the page is known if it lies on just one. */
function onlyPageOf(chunk: ChunkInfo | undefined): Page[] | undefined {
  return chunk?.pages?.length === 1 ? chunk.pages.map((number) => ({ number, start: chunk.start })) : undefined;
}

/** A chunk may begin with a copy of its table's header. A passage that runs on from there is placed at its rows. */
function inWholeText({ start, end }: Range, chunk: ChunkInfo): Range {
  const { table_header: header } = chunk;
  const copied = lengthOf(header);
  if (header && end <= copied) return { start: header.start + start, end: header.start + end };
  return { start: chunk.start + Math.max(0, start - copied), end: chunk.start + end - copied };
}

function lengthOf(range: Range | undefined): number {
  return range ? range.end - range.start : 0;
}
