import { counted } from '../../engine/events/amounts.js';
import { type WorkflowStatus, workflowStatus } from '../../run/status.js';
import { chooseWorkflow, findProject } from '../../workflow/project/project.js';
import { EXIT } from '../exit.js';
import type { WorkflowFlags } from '../flags.js';
import { countColumns } from '../terminal/counts.js';
import { printDiagnostics, shortPath } from '../terminal/diagnostics.js';
import type { Terminal } from '../terminal/streams.js';
import { type Column, printTable } from '../terminal/table.js';

export async function status({ out }: Terminal, flags: WorkflowFlags): Promise<number> {
  const project = findProject(process.cwd(), process.env);
  const report = await workflowStatus(project, chooseWorkflow(project, flags.workflow ?? flags.agent));
  if (flags.json) {
    out.json(report);
    return EXIT.complete;
  }
  const { workflow, last_run: run, actions } = report;
  out.line(out.style('bold', workflow), run ? `: ${describeRun(run)}` : ' has never run.');
  out.line();
  const columns: Column<WorkflowStatus['actions'][number]>[] = [
    { title: 'action', isKey: true, cell: ({ name }) => name },
    { title: 'status', cell: (action) => action.status },
    ...countColumns(actions),
    { title: 'output', cell: ({ reason }) => (reason === null ? 'up to date' : `out of date: ${reason}`) },
  ];
  if (actions.length > 0) printTable(out, columns, actions);
  else out.line(`It has mistakes, which \`agac validate -w ${workflow}\` shows.`);
  for (const { sink, records } of report.undelivered)
    out.line(`Not yet delivered to ${sink}: ${counted(records, 'record')}.`);
  if (report.warnings.length > 0) out.line();
  printDiagnostics(out, report.warnings);
  return EXIT.complete;
}

function describeRun({ status, started_at, options }: NonNullable<WorkflowStatus['last_run']>): string {
  const given = [
    ...(options.input === undefined ? [] : [`--input ${shortPath(options.input)}`]),
    ...(options.model === undefined ? [] : [`--model ${options.model}`]),
    ...Object.keys(options.vars ?? {}).map((name) => `--var ${name}=…`),
  ];
  const started = new Date(started_at).toLocaleString('sv');
  const state = status === 'running' ? 'a run is in progress' : `last run ${status.replaceAll('_', ' ')}`;
  return `${state}, started ${started}${given.length > 0 ? ` with ${given.join(' ')}` : ''}`;
}
