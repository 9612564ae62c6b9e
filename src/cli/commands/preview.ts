import { statSync } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import { type JsonObject, parseJson, stringifyJson } from '../../base/json.js';
import { counted, formatCount } from '../../engine/events/amounts.js';
import { RecordCitations } from '../../outputs/export/citations.js';
import { filteredBy } from '../../outputs/inspect/filtered.js';
import { type RowQuery, StoredWorkflow } from '../../outputs/inspect/stored-workflow.js';
import type { ActionSummary } from '../../outputs/inspect/types.js';
import { openWorkflow } from '../../run/options.js';
import type { RecordRow } from '../../store/records.js';
import { EXIT } from '../exit.js';
import { countColumns } from '../terminal/counts.js';
import { shortPath } from '../terminal/diagnostics.js';
import { printRecordTable } from '../terminal/record-table.js';
import type { Stream, Terminal } from '../terminal/streams.js';
import { type Column, printTable } from '../terminal/table.js';

const ROWS_IN_A_TABLE = 10;

interface PreviewFlags {
  workflow?: string;
  action?: string;
  limit?: number;
  offset?: number;
  format?: 'table' | 'json' | 'raw';
  failed?: boolean;
  filtered?: boolean;
  where?: string;
  stats?: boolean;
  json?: boolean;
}

export async function preview(terminal: Terminal, written: PreviewFlags): Promise<number> {
  const flags = { ...written, format: written.json ? 'json' : (written.format ?? 'table') } as const;
  const { project, workflow } = openWorkflow({ workflow: flags.workflow });
  const stored = StoredWorkflow.open(project, workflow);
  try {
    const isAboutRecords = [flags.limit, flags.offset, flags.failed, flags.filtered, flags.where].some(
      (flag) => flag !== undefined,
    );
    if (isAboutRecords && (flags.action === undefined || flags.stats)) {
      throw new UsageError(
        '-n, --offset, --failed, --filtered and --where choose among the records of one action.',
        `Name it with -a, without --stats: ${[...stored.graph.keys()].join(', ')}.`,
      );
    }
    if (flags.action === undefined || flags.stats) listActions(terminal, stored, flags);
    else if (flags.filtered) showFiltered(terminal, stored, flags.action, flags);
    else await showRecords(terminal, stored, flags.action, flags);
    return EXIT.complete;
  } finally {
    stored.close();
  }
}

function listActions(
  { out, err, isQuiet }: Terminal,
  stored: StoredWorkflow,
  { action, stats, format }: PreviewFlags,
): void {
  const actions = stored.actions().filter(({ name }) => action === undefined || name === stored.nodeOf(action).name);
  const totals = stats && {
    database: stored.databasePath,
    database_bytes: statSync(stored.databasePath).size,
    source_files: stored.store.files.all().filter(({ source }) => source !== '').length,
    records: actions.reduce((sum, { record_count }) => sum + record_count, 0),
    model_answers: stored.store.answers.countFromModels(),
  };
  if (format !== 'table') {
    out.json(totals ? { workflow: stored.name, ...totals, actions } : actions);
    return;
  }
  const columns: Column<ActionSummary>[] = [
    { title: 'action', isKey: true, cell: ({ name }) => name },
    { title: 'kind', cell: ({ kind }) => kind },
    { title: 'status', cell: ({ status }) => status },
    ...countColumns(actions),
  ];
  printTable(out, columns, actions);
  if (totals) {
    out.line();
    out.line(
      `${counted(totals.records, 'record')} from ${counted(totals.source_files, 'file')}; ${counted(totals.model_answers, 'model answer')} stored.`,
    );
    out.line(`${shortPath(totals.database)}: ${(totals.database_bytes / 1e6).toFixed(1)} MB`);
  } else if (!isQuiet) {
    err.line('\nSee the records: ', err.style('cyan', `agac preview -w ${stored.name} -a ${actions.at(-1)?.name}`));
  }
}

async function showRecords(
  { out, err, isQuiet }: Terminal,
  stored: StoredWorkflow,
  action: string,
  flags: PreviewFlags,
): Promise<void> {
  const { offset = 0, failed, format, where } = flags;
  const filter = where === undefined ? undefined : stored.filterOf(action, where);
  const query: RowQuery = { offset, limit: flags.limit, failed, filter };
  const caveat = stored.caveatOf(action);
  if (caveat !== undefined) err.line(err.style('yellow', caveat));
  let count: number;
  if (format === 'table') {
    const limit = flags.limit ?? ROWS_IN_A_TABLE;
    const rows = [...stored.rows(action, { ...query, limit: limit + 1 })];
    count = Math.min(rows.length, limit);
    const citations = RecordCitations.of(stored.nodeOf(action), stored.graph, stored.relatives);
    const hidden = printRecordTable(out, rows.slice(0, limit), stored.store, citations);
    const total = failed || filter ? undefined : stored.actions().find(({ name }) => name === action)?.record_count;
    if (!isQuiet) err.line(err.style('dim', footerOf({ offset, count, total, hasMore: rows.length > limit, hidden })));
    if (failed && count === 0) explainGroupFailures(err, stored, action);
  } else {
    count = await streamRecords(out, stored.rows(action, query), format === 'json');
  }
  for (const name of count === 0 ? (filter?.unseenNames ?? []) : []) err.line(`No record has a field "${name}".`);
}

/** A reason has lines of its own, since a table would cut off the value that it quotes. */
function showFiltered(
  { out, err, isQuiet }: Terminal,
  stored: StoredWorkflow,
  action: string,
  flags: PreviewFlags,
): void {
  const { offset = 0, format, limit = format === 'table' ? ROWS_IN_A_TABLE : Number.MAX_SAFE_INTEGER - offset } = flags;
  const caveat = stored.caveatOf(action);
  if (caveat !== undefined) err.line(err.style('yellow', caveat));
  const shown = [...filteredBy(stored, action, offset, limit)];
  if (format !== 'table') {
    out.json(shown);
    return;
  }
  for (const { id, from, reason } of shown) {
    out.line(out.style('bold', `${id.slice(0, 8)}  ${from}`));
    out.line('  ', reason);
  }
  const total = stored.actions().find(({ name }) => name === action)?.dispositions.filtered ?? 0;
  const end = offset + shown.length;
  const next = shown.length > 0 && end < total ? ` Next: --offset ${end}.` : '';
  if (!isQuiet) err.line(err.style('dim', `\n${formatCount(total)} filtered in all.${next}`));
}

function footerOf({
  offset,
  count,
  total,
  hasMore,
  hidden,
}: {
  offset: number;
  count: number;
  total?: number;
  hasMore: boolean;
  hidden: string[];
}): string {
  if (count === 0) return total ? `No records here, of ${formatCount(total)}.` : 'No records.';
  const sentences = [
    `\nRecords ${formatCount(offset + 1)} to ${formatCount(offset + count)}${total === undefined ? '' : ` of ${formatCount(total)}`}.`,
  ];
  if (hasMore) sentences.push(`Next: --offset ${offset + count}.`);
  if (hidden.length > 0) sentences.push(`No room for ${hidden.join(', ')}.`);
  return [...sentences, 'Whole records: -f json.'].join(' ');
}

/** A group leaves out the inputs that failed, so they are not among its records. */
function explainGroupFailures(err: Stream, stored: StoredWorkflow, action: string): void {
  const { failed = 0, unprocessed = 0 } = stored.actions().find(({ name }) => name === action)?.dispositions ?? {};
  if (!stored.nodeOf(action).isGroup || failed + unprocessed === 0) return;
  err.line(
    `${counted(failed + unprocessed, 'input')} failed before being grouped. The view record_disposition in the store has the reasons.`,
  );
}

async function streamRecords(out: Stream, rows: Iterable<RecordRow>, asArray: boolean): Promise<number> {
  let count = 0;
  let previous: string | undefined;
  if (asArray) out.line('[');
  for (const { record } of rows) {
    if (out.isClosed) break;
    if (!asArray) out.line(stringifyJson((parseJson(record) as JsonObject).content));
    else if (previous !== undefined) out.line(`${previous},`);
    previous = record;
    count += 1;
    await out.drained();
  }
  if (asArray) out.line(previous === undefined ? ']' : `${previous}\n]`);
  return count;
}
