import { AgacError } from '../base/errors.js';
import { counted, formatCount } from '../engine/events/amounts.js';
import { type Format, formatOf, loadWriter } from '../outputs/export/formats.js';
import { ExportRows, type RowChoice } from '../outputs/export/rows.js';
import { saveChunks } from '../outputs/export/save.js';
import { type Snapshot, takeSnapshot } from '../outputs/export/snapshot.js';
import { surveyTable } from '../outputs/export/table.js';
import { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import type { Project, WorkflowFiles } from '../workflow/project/project.js';
import { checkedTarget } from './export-target.js';
import { workflowStatus } from './status.js';

interface ExportRequest extends RowChoice {
  /** The default is the last action. */
  action?: string;
  /** This is a file, or a function that takes JSON lines. */
  to: string | ((lines: AsyncIterable<string | Uint8Array>) => Promise<void>);
}

export interface ExportReport {
  workflow: string;
  action: string;
  file: string | null;
  format: Format;
  rows: number;
  columns: string[];
  /** Counts the records that meet the condition. The failed ones are among the rows only if they were asked for. */
  records: ExportRows['counts'];
  running: boolean;
  /** Says why a run would change the records, if it would. */
  out_of_date: string | null;
  from_mock: boolean;
  warnings: string[];
}

export async function exportRecords(
  project: Project,
  workflow: WorkflowFiles,
  request: ExportRequest,
): Promise<ExportReport> {
  const { to } = request;
  const format = typeof to === 'string' ? formatOf(to) : 'jsonl';
  const stored = StoredWorkflow.open(project, workflow);
  let snapshot: Snapshot | undefined;
  try {
    const action = stored.nodeOf(request.action ?? ([...stored.graph.keys()].at(-1) as string));
    const target = typeof to === 'string' ? await checkedTarget(project, workflow, to) : to;
    snapshot = await takeSnapshot(stored);
    const { store, verify, isOfRunningWorkflow: running } = snapshot;
    const rows = new ExportRows(store, stored.graph, action, request);
    const outOfDate = running ? null : await whyOutOfDate(project, workflow, action.name);

    const table = await surveyTable(action.name, rows.sections, async function* () {
      yield* rows.read();
      verify();
    });
    const report: ExportReport = {
      workflow: workflow.name,
      action: action.name,
      file: typeof target === 'string' ? target : null,
      format,
      rows: table.rowCount,
      columns: table.columns.map(({ name }) => name),
      records: rows.counts,
      running,
      out_of_date: outOfDate,
      from_mock: stored.isFromMock(action.name),
      warnings: [],
    };
    report.warnings.push(...warningsAbout(report, request, stored));
    for (const name of table.rowCount === 0 ? (rows.filter?.unseenNames ?? []) : [])
      report.warnings.push(`No record has a field "${name}".`);

    const write = await loadWriter(format);
    const chunks = write(table, (message) => report.warnings.push(message));
    await (typeof target === 'string' ? saveChunks(target, chunks) : target(chunks));
    return report;
  } finally {
    snapshot?.close();
    stored.close();
  }
}

async function whyOutOfDate(project: Project, workflow: WorkflowFiles, action: string): Promise<string | null> {
  try {
    const { actions } = await workflowStatus(project, workflow);
    const status = actions.find(({ name }) => name === action);
    return status ? status.reason : 'it is no longer in the workflow';
  } catch (error) {
    // Stored records can be had whatever has become of the workflow.
    if (error instanceof AgacError) return error.message.replace(/\.$/, '');
    throw error;
  }
}

function warningsAbout(report: ExportReport, { failed, where }: RowChoice, stored: StoredWorkflow): string[] {
  const { action, records } = report;
  const warnings: string[] = [];
  if (report.running) warnings.push('A run is in progress, so these are the records as they stood a moment ago.');
  if (report.out_of_date !== null)
    warnings.push(`"${action}" is out of date: ${report.out_of_date}. \`${stored.commandOfLastRun}\` updates it.`);
  if (records.failed > 0 && !failed)
    warnings.push(`Left out ${counted(records.failed, 'failed record')}. Add --failed to include them.`);
  if (records.partial > 0)
    warnings.push(`${formatCount(records.partial)} of the rows came from part of a group. See record_note.`);
  if (report.rows === 0 && records.failed === 0)
    warnings.push(where === undefined ? `"${action}" has no records.` : 'No record meets the condition.');
  return warnings;
}
