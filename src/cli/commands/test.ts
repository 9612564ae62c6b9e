import { counted, formatCost, formatSeconds } from '../../engine/events/amounts.js';
import { writeAtomically } from '../../outputs/atomic-file.js';
import { jsonReport, junitReport, type Totals, totalsByModel, totalsOf } from '../../run/testing/reports.js';
import { runSuites, type SuiteResult } from '../../run/testing/run-suites.js';
import { EXIT } from '../exit.js';
import type { CompileFlags } from '../flags.js';
import { interruptions } from '../interruptions.js';
import { adoptProject } from '../open-plan.js';
import { printDiagnostics } from '../terminal/diagnostics.js';
import type { Stream, Terminal } from '../terminal/streams.js';
import { type Column, printTable } from '../terminal/table.js';

interface TestFlags extends Omit<CompileFlags, 'model' | 'input'> {
  model?: string[];
  junit?: string;
  fresh?: boolean;
}

const COMPARISON: Column<Totals & { model: string }>[] = [
  { title: 'model', isKey: true, cell: ({ model }) => model },
  { title: 'passed', isNumeric: true, cell: ({ passed, total }) => `${passed} of ${total}` },
  { title: 'rate', isNumeric: true, cell: ({ passed, total }) => `${Math.floor((100 * passed) / total)}%` },
  { title: 'cost', isNumeric: true, cell: ({ cost }) => formatCost(cost) },
  { title: 'time a case', isNumeric: true, cell: ({ model_ms, total }) => formatSeconds(model_ms / total / 1000) },
];

export async function test({ out, err, isQuiet }: Terminal, flags: TestFlags, ...files: string[]): Promise<number> {
  const signal = interruptions(() => err.line('Stopping once the calls in flight are saved.'));
  const results = await runSuites(adoptProject(), {
    files,
    workflow: flags.workflow ?? flags.agent,
    models: [...new Set(flags.model)],
    vars: flags.var,
    toolFolder: flags.userCode,
    fresh: flags.fresh ?? false,
    signal,
    onWarnings: (warnings) => printDiagnostics(err, warnings),
    onSuite: (result) => flags.json || printSuite(out, result, isQuiet),
  });
  if (signal.aborted) return EXIT.interrupted;
  if (flags.junit !== undefined) writeAtomically(flags.junit, junitReport(results));

  const { passed, failed, calls_made } = totalsOf(results.flatMap(({ cases }) => cases));
  const models = totalsByModel(results);
  if (flags.json) {
    out.json(jsonReport(results));
  } else if (!isQuiet) {
    if (models.length > 1) printTable(out, COMPARISON, models);
    if (models.length > 1) out.line();
    out.line(
      out.style(failed > 0 ? 'red' : 'green', `${passed} passed, ${failed} failed.`),
      ` ${counted(calls_made, 'model call')} made.`,
    );
  }
  return failed > 0 ? EXIT.failed : EXIT.complete;
}

function printSuite(out: Stream, { file, model, cases }: SuiteResult, failuresOnly: boolean): void {
  const shown = cases.filter(({ reasons }) => !failuresOnly || reasons.length > 0);
  if (shown.length === 0) return;
  out.line(out.style('bold', file), model === undefined ? '' : ` with ${model}`);
  for (const { name, reasons } of shown) {
    out.line('  ', reasons.length === 0 ? out.style('green', '✓') : out.style('red', '✗'), ` ${name}`);
    for (const reason of reasons) out.line(`      ${reason}`);
  }
  out.line();
}
