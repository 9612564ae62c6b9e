import { NOT_KEPT } from '../actions/code/file-changes.js';
import { ReviewSession } from '../actions/review/session.js';
import type { Diagnostic } from '../base/diagnostic.js';
import { counted } from '../engine/events/amounts.js';
import { CHANGE_KINDS, type InputChange, inputChanges } from '../engine/inputs/changes.js';
import { listPlanInputs } from '../engine/inputs/inputs.js';
import type { Listed } from '../engine/inputs/kind.js';
import { hasSeenAllInput } from '../engine/markers.js';
import { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import type { ActionSummary } from '../outputs/inspect/types.js';
import { noCounts, publicCountsOf } from '../store/rows.js';
import type { RunStatus } from '../store/runs.js';
import type { Store } from '../store/store.js';
import type { Overrides } from '../workflow/overrides.js';
import type { Action, Plan } from '../workflow/plan.js';
import type { Project, WorkflowFiles } from '../workflow/project/project.js';
import { compile } from './compile.js';
import { unfollowedWarnings } from './unfollowed.js';

export interface WorkflowStatus {
  workflow: string;
  last_run: {
    id: string;
    status: RunStatus;
    started_at: string;
    completed_at: string | null;
    options: Overrides;
  } | null;
  actions: (ActionSummary & { out_of_date: boolean; reason: string | null })[];
  /** The sinks that have records waiting in the outbox. */
  undelivered: { sink: string; records: number }[];
  /** Says what the actions' code uses that is not followed, and so may be stale though it is called up to date. */
  warnings: Diagnostic[];
}

/** Outputs are compared with what the latest run's own command line would make now. */
export async function workflowStatus(project: Project, workflow: WorkflowFiles): Promise<WorkflowStatus> {
  const stored = StoredWorkflow.find(project, workflow);
  try {
    // The lock is checked before and after, since a run may start or end at this very moment.
    const wasRunning = stored?.isRunning;
    const run = stored?.store.runs.latest();
    const wasKilled = run?.status === 'running' && !wasRunning && !stored?.isRunning;
    const summaries = stored?.actions() ?? [];
    const options = stored?.overrides ?? {};
    const { plan } = await compile(project, workflow, options);
    const listed = plan ? await listPlanInputs(plan, plan.actions) : { inputs: [], unread: [] };
    const waiting = (plan?.sinks ?? []).map(({ id, label }) => ({
      sink: label,
      records: stored?.store.outbox.count(id) ?? 0,
    }));
    const lastRun = run && {
      id: run.runId,
      status: wasKilled ? 'interrupted' : run.status,
      started_at: run.startedAt,
      completed_at: run.completedAt,
      options,
    };
    return {
      workflow: workflow.name,
      last_run: lastRun ?? null,
      actions: plan ? await compare(plan, stored?.store, summaries, listed) : summaries.map(unknownFreshness),
      undelivered: waiting.filter(({ records }) => records > 0),
      warnings: plan ? unfollowedWarnings(plan, plan.actions, listed.inputs) : [],
    };
  } finally {
    stored?.close();
  }
}

function unknownFreshness(summary: ActionSummary): WorkflowStatus['actions'][number] {
  return { ...summary, out_of_date: true, reason: 'the workflow has mistakes' };
}

async function compare(
  plan: Plan,
  store: Store | undefined,
  summaries: readonly ActionSummary[],
  listed: Listed,
): Promise<WorkflowStatus['actions']> {
  const changes = store ? await inputChanges(plan, listed, store) : [];
  const hasChangedDecision = store !== undefined && ReviewSession.revisionOf(plan) !== store.files.reviewRevision;
  const reasons = new Map<string, string | undefined>();
  return plan.actions.map((action) => {
    const { name, kind, isReview, ancestors } = action;
    const summary = summaries.find((each) => each.name === name);
    const stale = ancestors.find((ancestor) => reasons.get(ancestor) !== undefined);
    const ofReview = isReview && hasChangedDecision ? 'a decision was changed' : undefined;
    const reason =
      store && summary
        ? (describeChanges(changes, action) ??
          (stale ? `${stale} is out of date` : (ownReason(action, store, plan) ?? ofReview)))
        : 'it has not run';
    reasons.set(name, reason);
    const blank = {
      name,
      kind,
      status: 'pending' as const,
      ...publicCountsOf(noCounts()),
    };
    return { ...(summary ?? blank), out_of_date: reason !== undefined, reason: reason ?? null };
  });
}

function describeChanges(changes: readonly InputChange[], { sources }: Action): string | undefined {
  const parts = CHANGE_KINDS.flatMap((kind) => {
    const count = changes.filter((change) => change.kind === kind && sources.includes(change.source)).length;
    return count === 0 ? [] : [describeFiles(kind, count)];
  });
  return parts.length === 0 ? undefined : parts.join(', ');
}

function describeFiles(kind: InputChange['kind'], count: number): string {
  if (kind === 'corrected') return `the text of ${counted(count, 'file')} was corrected by a newer reader`;
  if (kind === 'unchecked')
    return `a newer reader may correct ${counted(count, 'file')} (agac estimate reads them all)`;
  return counted(count, `${kind} file`);
}

function ownReason(action: Action, store: Store, { overrides }: Plan): string | undefined {
  const outputs = store.outputs.ofAction(action.name);
  if (outputs.length === 0) return 'it has not run';
  if (outputs.some(({ signature }) => signature !== null && signature !== action.signature))
    return describeEdit(overrides);
  const mayHaveChanged = action.used.snapshots.data.length > 0 || action.used.opensInput;
  if (mayHaveChanged && store.outputs.hasReasonEnding(action.name, NOT_KEPT)) return 'a file changed while it ran';
  return hasSeenAllInput(action, store) ? undefined : 'it has run on only part of the input, or with --select';
}

/** The store holds `${name}` for a secret `--var`, so an action that reads it cannot be compared. */
function describeEdit({ vars = {} }: Overrides): string {
  const secret = Object.keys(vars).find((name) => vars[name] === `\${${name}}`);
  const edit = 'its prompt, code or settings changed';
  return secret === undefined ? edit : `${edit}, unless it reads the secret --var ${secret}`;
}
