import type { Json } from '../base/json.js';
import { fieldOf, valueAt } from '../base/paths.js';
import { QuotationFinder } from '../base/quotations/finder.js';
import { textsIn } from '../base/texts.js';
import { Namespaces } from '../engine/namespaces.js';
import { type FlowRecord, importedKey, SOURCE } from '../engine/tree.js';
import type { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import { pageList } from '../sources/page-list.js';
import type { Citation } from '../workflow/citation.js';
import type { Plan } from '../workflow/plan.js';
import type { CitedPassage, Excerpt } from './protocol.js';

/** An excerpt has up to this many characters on each side of the passage. */
const SURROUNDINGS = 2000;
const DOCUMENT_TEXT = 'source.content';
export const SEED = 'seed';

type Range = { start: number; end: number };
type ChunkInfo = Range & { table_header?: Range };
type Page = { number: number; start: number };

/** Finds the text that a record cites. Seeds are not in the store, so a passage of one needs the plan. */
export class Passages {
  private readonly namespaces: Namespaces;

  constructor(
    private readonly stored: StoredWorkflow,
    private readonly plan?: Plan,
  ) {
    this.namespaces = new Namespaces(stored.relatives);
  }

  of(record: FlowRecord): CitedPassage | null {
    const citation = record.metadata.citation as Citation | undefined;
    if (citation === undefined) return null;
    const { field = DOCUMENT_TEXT, match } = citation;
    const [namespace = '', ...path] = field.split('.');
    const quoted = this.quotedRecordOf(record);
    const whole = this.read(namespace, record, quoted);
    const text = valueAt(whole, path);
    const chunk = fieldOf(valueAt(whole, path.slice(0, -1)), 'chunk_info') as ChunkInfo | undefined;
    const pages = citation.field ? [] : ((this.namespaces.meta(SOURCE, quoted.branch).pages ?? []) as Page[]);
    const found = typeof text === 'string' ? excerptOf(text, citation, shiftOf(text, citation, chunk), pages) : null;
    const excerpt = found && namespace === SEED && !isQuotedBy(record, found) ? null : found;
    return { where: placeOf(citation, pages), field, match, excerpt };
  }

  /** The first parent of a group's record is the member that it quotes. */
  private quotedRecordOf(record: FlowRecord): FlowRecord {
    const { tree } = record.branch;
    const [member] = tree.row.lane === record.row.action ? this.stored.relatives.parentsOf(tree) : [];
    return member ?? record;
  }

  private read(namespace: string, { row }: FlowRecord, { branch }: FlowRecord): Json | undefined {
    if (namespace === SEED) return this.plan?.actions.find(({ name }) => name === row.action)?.scope.seed;
    const isOwn = namespace === SOURCE || this.stored.graph.get(row.action)?.ancestors.includes(namespace);
    return this.namespaces.read(isOwn ? namespace : importedKey(namespace), branch);
  }
}

function placeOf({ file, member, page, field, start, end }: Citation, pages: readonly Page[]): string {
  const later = pages.filter((each) => start < each.start && each.start < end).map(({ number }) => number);
  return [file, member, page && pageList([page, ...later]), field].filter(Boolean).join(', ');
}

/** Returns what to add to an offset of the whole text, to get one of a chunk. That may begin with its table's header. */
function shiftOf(text: string, passage: Range, chunk: ChunkInfo | undefined): number {
  const header = chunk?.table_header ?? { start: 0, end: 0 };
  // A record's other fields were not split.
  if (chunk === undefined || text.length !== header.end - header.start + chunk.end - chunk.start) return 0;
  return passage.start < chunk.start ? -header.start : text.length - chunk.end;
}

function excerptOf(text: string, passage: Range, shift: number, pages: readonly Page[]): Excerpt | null {
  const [start, end] = [passage.start + shift, passage.end + shift];
  if (start < 0 || end > text.length) return null;
  const from = outsidePair(text, Math.max(0, start - SURROUNDINGS));
  const to = outsidePair(text, Math.min(text.length, end + SURROUNDINGS));
  const lead = from > 0 ? '…' : '';
  const inExcerpt = (offset: number) => lead.length + offset - from;
  return {
    text: `${lead}${text.slice(from, to)}${to < text.length ? '…' : ''}`,
    start: inExcerpt(start),
    end: inExcerpt(end),
    pages: pages
      .filter((page) => from < page.start + shift && page.start + shift < to)
      .map((page) => ({ number: page.number, start: inExcerpt(page.start + shift) })),
  };
}

/** Moves a cut back from the middle of a surrogate pair. */
function outsidePair(text: string, offset: number): number {
  return (text.codePointAt(offset - 1) ?? 0) > 0xffff ? offset - 1 : offset;
}

/** A seed may have been edited since the run, and the offsets would then mark other words. */
function isQuotedBy({ content }: FlowRecord, { text, start, end }: Excerpt): boolean {
  const finder = new QuotationFinder(text);
  return textsIn(content).some((quote) => finder.find(quote).some((each) => each.start === start && each.end === end));
}
