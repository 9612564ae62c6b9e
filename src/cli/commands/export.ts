import { counted, formatCount } from '../../engine/events/amounts.js';
import { type ExportReport, exportRecords } from '../../run/export.js';
import { openWorkflow } from '../../run/options.js';
import { EXIT } from '../exit.js';
import { shortPath } from '../terminal/diagnostics.js';
import type { Stream, Terminal } from '../terminal/streams.js';

interface ExportFlags {
  workflow?: string;
  action?: string;
  output?: string;
  wide?: boolean;
  where?: string;
  failed?: boolean;
  json?: boolean;
}

export async function exportAction(terminal: Terminal, flags: ExportFlags): Promise<number> {
  const { output = '-', action, wide, where, failed } = flags;
  const { project, workflow } = openWorkflow({ workflow: flags.workflow });
  const to = output === '-' ? (lines: AsyncIterable<unknown>) => printLines(terminal.out, lines) : output;

  // Stopping by a signal of our own leaves no half-written file behind.
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => stop.abort());
  try {
    const report = await exportRecords(project, workflow, { to, action, wide, where, failed, signal: stop.signal });
    if (!terminal.out.isClosed) printReport(terminal, report, flags);
    return EXIT.complete;
  } catch (error) {
    if (!stop.signal.aborted) throw error;
    terminal.err.line(output === '-' ? 'Interrupted.' : `Interrupted. ${output} was not written.`);
    return EXIT.interrupted;
  }
}

async function printLines(out: Stream, lines: AsyncIterable<unknown>): Promise<void> {
  for await (const line of lines) {
    if (out.isClosed) return;
    out.line(String(line).trimEnd());
    await out.drained();
  }
}

function printReport({ out, err, isQuiet }: Terminal, report: ExportReport, { json }: ExportFlags): void {
  const { file, rows, action, records, warnings } = report;
  if (json) {
    (file === null ? err : out).json(report);
    return;
  }
  for (const warning of warnings) err.line(err.style(['yellow', 'bold'], 'warning: '), warning);
  if (isQuiet) return;
  const place = file === null ? '' : ` to ${shortPath(file)}`;
  const skipped = records.skipped > 0 ? ` The action skipped ${formatCount(records.skipped)} of them.` : '';
  err.line(`Exported ${counted(rows, 'row')} of ${action}${place}.${skipped}`);
  if (report.from_mock) err.line(err.style('dim', 'They come from mock, which is not a model.'));
}
