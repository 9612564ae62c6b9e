import { setImmediate as nextTurn } from 'node:timers/promises';
import { isJsonObject, type Json, type JsonObject, parseJson, stringifyJson } from '../../base/json.js';
import { counted } from '../../engine/events/amounts.js';
import { Namespaces } from '../../engine/namespaces.js';
import { Relatives } from '../../engine/relatives.js';
import { type Branch, type FlowRecord, importedKey, SOURCE, type Tree } from '../../engine/tree.js';
import type { RecordRow } from '../../store/records.js';
import type { RecordAddress } from '../../store/rows.js';
import type { Store } from '../../store/store.js';
import { type GraphNode, relatedAncestors } from '../../workflow/plan.js';
import { originOf } from '../inspect/origin.js';
import { RecordFilter } from '../inspect/where.js';
import { CITATION_COLUMNS, citationCells, RecordCitations } from './citations.js';
import { withMatchedFields } from './matched-fields.js';
import type { Section, SectionedRow } from './table.js';

const ORIGIN_COLUMNS = ['source_file', 'source_place'];
const RECORD_COLUMNS = [
  ...['record_status', 'record_note'],
  ...['target_id', 'parent_target_id', 'root_target_id', 'source_guid'],
];

export interface RowChoice {
  /** A wide export adds the fields of the source and of every ancestor. */
  wide?: boolean;
  where?: string;
  /** Failed records are left out unless this is set. */
  failed?: boolean;
  only?(row: RecordRow): boolean;
  signal?: AbortSignal;
}

type RecordStatus = 'processed' | 'partial' | 'skipped' | 'failed';

/** An export never returns to a tree that it has left, so only the current tree is kept in memory. */
class RelativesInOrder extends Relatives {
  private current: Tree | undefined;

  override recordAt(address: RecordAddress): FlowRecord | undefined {
    if (this.current?.row.id !== address[0]) this.current = this.load(address[0]);
    return this.current?.recordAt(address);
  }
}

/** Presents an action's stored records as the rows of a table. */
export class ExportRows {
  readonly sections: readonly Section[];
  readonly filter: RecordFilter | undefined;
  /** Counts the records that met the condition in the latest `read`, including failed ones that were left out. */
  counts = noRecords();
  private readonly namespaces: Namespaces;
  private readonly ancestors: readonly string[];
  private readonly citations: RecordCitations | undefined;

  constructor(
    private readonly store: Store,
    graph: ReadonlyMap<string, GraphNode>,
    private readonly action: GraphNode,
    private readonly choice: RowChoice,
  ) {
    const relatives = new RelativesInOrder(graph, store);
    this.namespaces = new Namespaces(relatives);
    this.filter = choice.where === undefined ? undefined : new RecordFilter(choice.where, action, relatives);
    this.ancestors = [SOURCE, ...relatedAncestors(action)];
    const wide = choice.wide ? [...this.ancestors, 'upstream'].map(() => ({ label: 'ancestor' })) : [];
    this.citations = RecordCitations.of(action, graph, relatives);
    const fixed = [...ORIGIN_COLUMNS, ...(this.citations ? CITATION_COLUMNS : []), ...RECORD_COLUMNS];
    this.sections = [{ label: action.name }, { label: 'passthrough' }, ...wide, { label: 'record', fixed }];
  }

  async *read(): AsyncGenerator<SectionedRow> {
    const { store, action, choice, filter } = this;
    this.counts = noRecords();
    for (const { fileId } of store.outputs.ofAction(action.name)) {
      for (const page of store.records.pages(action.name, fileId)) {
        // Yielding to the event loop lets Ctrl-C through.
        await nextTurn();
        choice.signal?.throwIfAborted();
        for (const row of page) {
          if (filter?.matches(row) === false || choice.only?.(row) === false) continue;
          const { status, sections } = this.rowOf(row);
          this.counts[status] += 1;
          if (status !== 'failed' || choice.failed) yield sections;
        }
      }
    }
  }

  rowOf(row: RecordRow): { status: RecordStatus; sections: SectionedRow } {
    const record = parseJson(row.record) as JsonObject;
    const { content, metadata, target_id, parent_target_id, root_target_id, source_guid, ...rest } = record;
    const { node_id, lineage, chunk_info, _recovery, _unprocessed, ...passthrough } = rest;
    const { status, note } = statusOf(row, metadata as JsonObject);
    const ids = { target_id, parent_target_id, root_target_id, source_guid } as JsonObject;
    const { file = null, place = null } = originOf(this.store, row);
    const origin = { source_file: file, source_place: place };
    const citation = this.citations && citationCells(this.citations.find(row), origin.source_file);
    const envelope = { ...origin, ...citation, record_status: status, record_note: note, ...ids };
    const wide = this.choice.wide ? this.ancestryOf(row) : [];
    return {
      status,
      sections: [fieldsOf(withMatchedFields(content ?? null, metadata as JsonObject)), passthrough, ...wide, envelope],
    };
  }

  /** Returns one set of fields for each ancestor, and a last set for the actions of upstream workflows. */
  private ancestryOf({ treeId, path, targetId }: RecordRow): JsonObject[] {
    const record = this.namespaces.relatives.recordAt([treeId, this.action.name, path, targetId]);
    if (record === undefined) return [...this.ancestors.map(() => ({})), {}];
    const { branch } = record;
    const upstream = this.importedNames(branch.tree).flatMap((name) => this.entriesOf(name, importedKey(name), branch));
    const own = this.ancestors.map((name) => this.entriesOf(name, name, branch));
    return [...own, upstream].map((entries) => Object.fromEntries(entries));
  }

  private entriesOf(name: string, key: string, branch: Branch): [string, Json][] {
    const value = this.namespaces.read(key, branch);
    if (value === null) return [];
    return Object.entries(fieldsOf(value)).map(([field, each]) => [`${name}.${field}`, each]);
  }

  private importedNames(tree: Tree): string[] {
    const [member] = this.namespaces.relatives.parentsOf(tree);
    return member ? this.importedNames(member.branch.tree) : Object.keys(tree.imported?.namespaces ?? {});
  }
}

function noRecords(): Record<RecordStatus, number> {
  return { processed: 0, partial: 0, skipped: 0, failed: 0 };
}

function fieldsOf(content: Json): JsonObject {
  return isJsonObject(content) ? content : { content };
}

function statusOf({ state }: RecordRow, metadata: JsonObject): { status: RecordStatus; note: Json } {
  const { error = null, reason = null, partial, missing_inputs: missing, validation_errors: problems } = metadata;
  if (state === 'failed' || state === 'blocked') return { status: 'failed', note: error };
  if (state === 'skipped') return { status: 'skipped', note: reason };
  const gaps = [
    ...(partial === true ? ['the run saw only part of its group'] : []),
    ...(typeof missing === 'number' ? [`${counted(missing, 'input')} of its group failed`] : []),
  ];
  const notes = [
    ...gaps,
    ...(problems === undefined ? [] : [`an invalid answer was kept: ${stringifyJson(problems)}`]),
    ...(typeof metadata.citation_error === 'string' ? [metadata.citation_error] : []),
  ];
  return { status: gaps.length > 0 ? 'partial' : 'processed', note: notes.join('; ') || null };
}
