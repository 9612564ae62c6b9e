import { exportReviews } from '../../actions/review/export.js';
import { importReviews } from '../../actions/review/import.js';
import { reviewsOf } from '../../actions/review/work.js';
import { ProjectError, UsageError } from '../../base/errors.js';
import { excerpt } from '../../base/excerpt.js';
import { counted, formatCount } from '../../engine/events/amounts.js';
import { StoredWorkflow } from '../../outputs/inspect/stored-workflow.js';
import { compileAsLastRun } from '../../run/as-last-run.js';
import { openWorkflow } from '../../run/options.js';
import { ReviewStore } from '../../store/review-store.js';
import type { Plan } from '../../workflow/plan.js';
import { EXIT } from '../exit.js';
import type { WorkflowFlags } from '../flags.js';
import { serveUntilStopped } from '../serving.js';
import type { Terminal } from '../terminal/streams.js';

const CORRECTIONS_SHOWN = 20;

interface ReviewFlags extends WorkflowFlags {
  port?: number;
  export?: string;
  import?: string;
}

export async function review(terminal: Terminal, flags: ReviewFlags): Promise<number> {
  const { project, workflow } = openWorkflow({ workflow: flags.workflow ?? flags.agent });
  const { plan, diagnostics } = await compileAsLastRun(project, workflow);
  if (plan === undefined) throw new ProjectError(diagnostics);
  if (reviewsOf(plan.actions).length === 0) {
    throw new UsageError(`The workflow "${workflow.name}" has nothing to review.`, 'Add an action with "kind: hitl".');
  }
  const store = ReviewStore.forWriting(plan.layout.reviews);
  try {
    if (flags.export !== undefined) await toFile(terminal, plan, store, flags.export, flags.json);
    else if (flags.import !== undefined) await fromFile(terminal, plan, store, flags.import, flags.json);
    else if (flags.json)
      terminal.out.json({ waiting: store.reviews.count('waiting'), decided: store.reviews.count('decided') });
    else return await serve(terminal, plan, store, flags.port);
    return EXIT.complete;
  } finally {
    store.close();
  }
}

async function serve(
  terminal: Terminal,
  plan: Plan,
  { reviews }: ReviewStore,
  port: number | undefined,
): Promise<number> {
  const { serveReviews } = await import('../../web/server.js');
  const site = await serveReviews([plan], port);
  const about = `${counted(reviews.count('waiting'), 'record')} to review. \`${commandToGoOn(plan)}\` goes on from the decisions.`;
  return serveUntilStopped(terminal, site, site.reviewPage(plan.workflow.name), about);
}

async function toFile(
  { out, err, isQuiet }: Terminal,
  plan: Plan,
  store: ReviewStore,
  file: string,
  asJson = false,
): Promise<void> {
  const records = await exportReviews(store.reviews, file, (message) =>
    err.line(err.style('yellow', 'warning: '), message),
  );
  if (asJson) out.json({ file, records });
  if (asJson || isQuiet) return;
  err.line(`Wrote ${counted(records, 'record')} to ${file}.`);
  if (records === 0) return;
  err.line('Fill in hitl_status with approved or rejected, and correct the output.* columns where they are wrong.');
  err.line('Then: ', err.style('cyan', `agac review -w ${plan.workflow.name} --import ${file}`));
}

async function fromFile(
  { out, err, isQuiet }: Terminal,
  plan: Plan,
  store: ReviewStore,
  file: string,
  asJson = false,
): Promise<void> {
  const report = await importReviews(plan, store, file);
  const waiting = store.reviews.count('waiting');
  if (asJson) out.json({ ...report, waiting });
  if (asJson || isQuiet) return;
  const { approved, rejected, unchanged, corrections } = report;
  const same = unchanged > 0 ? `, ${formatCount(unchanged)} as before` : '';
  err.line(
    `Saved: ${formatCount(approved)} approved, ${formatCount(rejected)} rejected${same}. ${counted(waiting, 'record')} still to review.`,
  );
  if (corrections.length > 0) err.line(`${counted(corrections.length, 'correction')}:`);
  for (const { place, field, from, to } of corrections.slice(0, CORRECTIONS_SHOWN)) {
    err.line(`  ${place}, ${field}: ${excerpt(from)} → ${excerpt(to)}`);
  }
  if (corrections.length > CORRECTIONS_SHOWN)
    err.line(`  and ${formatCount(corrections.length - CORRECTIONS_SHOWN)} more`);
  err.line('Go on: ', err.style('cyan', commandToGoOn(plan)));
}

function commandToGoOn({ project, workflow }: Plan): string {
  return (
    StoredWorkflow.using(project, workflow, (stored) => stored?.commandOfLastRun) ?? `agac run -w ${workflow.name}`
  );
}
