import { AgacError } from '../base/errors.js';
import { locateResults } from '../outputs/inspect/locate.js';
import { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import { ReviewStore } from '../store/review-store.js';
import type { Project, WorkflowFiles } from '../workflow/project/project.js';
import type { ActionSummary, RunResults, WorkflowState } from './protocol.js';

/** Tells where each workflow stands, cheaply enough to be asked every second. */
export class States {
  private readonly counted = new Map<string, { stamp: string; actions: ActionSummary[] }>();

  of(project: Project, workflow: WorkflowFiles): WorkflowState {
    const blank = { name: workflow.name, is_running: false, run: null, actions: [], reviews: null, error: null };
    try {
      const reviews = countReviews(locateResults(project, workflow).reviews);
      return { ...blank, reviews, ...StoredWorkflow.using(project, workflow, (stored) => stored && this.read(stored)) };
    } catch (error) {
      if (!(error instanceof AgacError)) throw error;
      return { ...blank, error: error.message };
    }
  }

  private read(stored: StoredWorkflow): Pick<WorkflowState, 'is_running' | 'run' | 'actions'> {
    const { isRunning, store } = stored;
    const [run = null] = runsOf(stored, 1, isRunning);
    // A run keeps its own counts, so nobody has to go through the rows that it is writing.
    const live = run?.status === 'running' ? run.results : [];
    const stamp = [store.runs.latest()?.id, run?.status, live.length > 0 ? '' : store.files.revision].join(' ');
    const known = this.counted.get(stored.name);
    const settled = known?.stamp === stamp ? known.actions : stored.actions(live.map(({ action_name }) => action_name));
    this.counted.set(stored.name, { stamp, actions: settled });

    const actions = settled.map((action) => {
      const { status, record_count, dispositions } =
        live.find(({ action_name }) => action_name === action.name) ?? action;
      return { ...action, status, record_count, dispositions };
    });
    return { is_running: isRunning, run, actions };
  }
}

/** Gives a workflow's runs, the newest first. */
export function runsOf(stored: StoredWorkflow, most: number, wasRunning = stored.isRunning): RunResults[] {
  return stored.store.runs.latestResults(most).map((text, age) => {
    const run: RunResults = JSON.parse(text);
    // A run that was killed had no chance to say so. The lock is looked at twice, since one may have just begun.
    const wasKilled = run.status === 'running' && (age > 0 || (!wasRunning && !stored.isRunning));
    if (!wasKilled) return run;
    for (const result of run.results) if (result.status === 'running') result.status = 'pending';
    return { ...run, status: 'interrupted', metadata: { ...run.metadata, status: 'interrupted' } };
  });
}

function countReviews(path: string): WorkflowState['reviews'] {
  const store = ReviewStore.forReading(path);
  try {
    return store ? { waiting: store.reviews.count('waiting'), decided: store.reviews.count('decided') } : null;
  } finally {
    store?.close();
  }
}
