// What earlier runs leave to the next: the spend that still counts against a cap, and the efforts that are unfinished.

export interface Charge {
  usd: number;
  tokens: number;
}

/** Says what a run sets out to do. */
export interface RunScope {
  /** This is a digest of the input folders, the models and the variables. It is empty if they are not known. */
  job: string;
  isMock?: boolean;
  limit?: number;
  /** This is set if the run leaves other actions out. */
  actions?: string[];
}

/** Spend that no longer counts against the workflow's own cap, and still does against that of a chain. */
export interface ChainHold {
  job: string;
  usd: number;
  /** The hold ends once every member of the chain has completed its job since this time. */
  since: number;
  members: { workflow: string; job: string }[];
}

interface Effort {
  scope: RunScope;
  firstRun: number;
  /** This is the first run that left work which it could have done. There is none if all that is left waits for others. */
  cutShortAt?: number;
}

export interface Backlog {
  /** This has been spent since a run last completed everything. */
  spent: Charge;
  hasRealRuns: boolean;
  /** These jobs were left unfinished while it was being spent. */
  openJobs: string[];
  /** A run that completes one job starts the cap afresh, but not for the others that were unfinished. */
  setAside: Record<string, Charge>;
  efforts: Effort[];
  hasJustFailed: boolean;
  holds: ChainHold[];
  /** What has been spent goes to the hold of this job when the cap starts afresh. */
  heldFor?: string;
  /** Lists the latest jobs that were completed, oldest first. */
  completed: { job: string; isMock?: boolean; at: number }[];
}

export interface EndedRun {
  id: number;
  firstRun: number;
  scope: RunScope;
  /** A run is `waiting` if it has done all that it could, and the rest waits for a review or another workflow. */
  ending: 'completed' | 'failed' | 'waiting' | 'cut short';
  endedAt: number;
  spent: Charge;
  hasOpenBatch: boolean;
  hasFailedAction: boolean;
  hasStoredAnswers: boolean;
}

export const NO_CHARGE: Charge = { usd: 0, tokens: 0 };
export const NO_BACKLOG: Backlog = {
  spent: NO_CHARGE,
  hasRealRuns: false,
  openJobs: [],
  setAside: {},
  efforts: [],
  hasJustFailed: false,
  holds: [],
  completed: [],
};

const COMPLETIONS_KEPT = 50;

export function backlogAfter(before: Backlog, run: EndedRun): Backlog {
  const { job, isMock, limit, actions } = run.scope;
  const isDone = run.ending === 'completed' && !run.hasFailedAction;
  const isPart = limit !== undefined || actions !== undefined;
  const staysOpen = !isDone || (isPart && (job in before.setAside || before.heldFor === job));
  const after: Backlog = {
    ...before,
    spent: sum(before.spent, run.spent),
    hasRealRuns: before.hasRealRuns || !isMock,
    openJobs: staysOpen ? [...new Set([...before.openJobs, job])] : before.openJobs,
    efforts: effortsAfter(before, run),
    hasJustFailed: run.ending === 'failed',
  };
  if (!isDone || isPart || run.hasOpenBatch) return after;

  const others = before.completed.filter((each) => each.job !== job);
  after.completed = [...others, { job, isMock, at: run.endedAt }].slice(-COMPLETIONS_KEPT);
  // The mock completes none of the work that real models were paid for.
  return isMock && after.hasRealRuns ? after : withCapAfresh(after, job);
}

/** Gives what already counts against the cap of the next run of a job. */
export function carriedBy({ spent, setAside }: Backlog, job: string): Charge {
  return sum(spent, setAside[job] ?? NO_CHARGE);
}

export function effortsOf({ efforts }: Backlog, job: string): Effort[] {
  return efforts.filter(({ scope }) => isOfJob(scope, job));
}

function withCapAfresh(backlog: Backlog, job: string): Backlog {
  const { openJobs, heldFor } = backlog;
  const setAside = { ...backlog.setAside };
  for (const open of openJobs) setAside[open] = carriedBy(backlog, open);
  delete setAside[job];
  const { usd } = carriedBy(backlog, job);
  const holds = backlog.holds.map((hold) => (hold.job === heldFor ? { ...hold, usd: hold.usd + usd } : hold));
  return { ...backlog, spent: NO_CHARGE, hasRealRuns: false, openJobs: [], setAside, holds, heldFor: undefined };
}

function effortsAfter({ efforts, hasJustFailed }: Backlog, run: EndedRun): Effort[] {
  const { id, scope, firstRun, ending } = run;
  if (ending === 'failed') {
    // Stored failures may be what stopped the run, and only a new effort tries them again.
    const mayBeTheCause = run.hasStoredAnswers || hasJustFailed;
    return mayBeTheCause ? efforts.filter((effort) => !isOfJob(effort.scope, scope.job)) : efforts;
  }
  const covered = efforts.filter((effort) => covers(scope, effort.scope));
  const others = efforts.filter((effort) => !covered.includes(effort));
  if (ending === 'completed') return others;
  const cutShortAt = ending === 'waiting' ? undefined : Math.min(id, ...covered.map((each) => each.cutShortAt ?? id));
  return [...others, { scope, firstRun, cutShortAt }];
}

/** Says whether a run of one scope does all that a run of the other would. */
function covers({ job, limit = Number.POSITIVE_INFINITY, actions }: RunScope, other: RunScope): boolean {
  const hasActions = actions === undefined || (other.actions?.every((name) => actions.includes(name)) ?? false);
  return isOfJob(other, job) && hasActions && limit >= (other.limit ?? Number.POSITIVE_INFINITY);
}

function isOfJob(scope: RunScope, job: string): boolean {
  return scope.job === job || scope.job === '';
}

function sum(first: Charge, second: Charge): Charge {
  return { usd: first.usd + second.usd, tokens: first.tokens + second.tokens };
}
