import { locateResults } from '../outputs/inspect/locate.js';
import type { Backlog, ChainHold } from '../store/backlog.js';
import { carriedBy, NO_BACKLOG } from '../store/backlog.js';
import type { Plan } from '../workflow/plan.js';
import type { Project } from '../workflow/project/project.js';
import type { CheckedWorkflow } from './chain.js';
import { upstreamOf } from './chain.js';
import type { RunResults } from './results.js';
import { readStore } from './scope.js';

interface Share {
  /** This counts against the workflow's own cap too. */
  own: number;
  held: number;
  /** The workflow's store is to keep these from its next run on. */
  holds: ChainHold[];
}

/**
 * Shares `--max-cost` among the workflows of a chain. Each keeps what it has spent in its own store until all of them
 * have completed, so nothing has to be handed from one to the next, and a death between two loses nothing.
 */
export class ChainCap {
  private readonly shares = new Map<Plan, Share>();
  /** This is held by workflows that are not run now, for an earlier chain that one of these was in. */
  private readonly heldOutside: number;

  constructor(private readonly chain: readonly CheckedWorkflow[]) {
    const members = chain.map(({ plan, job }) => ({ workflow: plan.workflow.name, job }));
    const since = Date.now();
    for (const { plan, job } of chain) {
      const inBatches = readStore(plan.layout.database, ({ batches }) => batches.reserved().usd) ?? 0;
      const backlog = backlogAt(plan.layout.database);
      const open = backlog.holds.filter((hold) => isOpen(hold, plan.project));
      const counted = open.filter((hold) => hold.job === job || isLatest(hold, plan.project));
      const renewed = { job, since, members, usd: totalOf(open.filter((hold) => hold.job === job)) };
      this.shares.set(plan, {
        own: carriedBy(backlog, job).usd + inBatches,
        held: chain.length > 1 ? totalOf(counted) : 0,
        holds: [...open.filter((hold) => hold.job !== job), renewed],
      });
    }
    this.heldOutside = totalOf(holdsOutside(chain));
  }

  /** Gives the dollars that count against the cap, besides those that the workflow's own budget knows of. */
  spentBeside(plan: Plan): number {
    let usd = this.heldOutside;
    for (const [other, { own, held }] of this.shares) usd += held + (other === plan ? 0 : own);
    return usd;
  }

  holdsOf(plan: Plan): ChainHold[] | undefined {
    return this.chain.length > 1 ? this.shares.get(plan)?.holds : undefined;
  }

  notePass(plan: Plan, { budget }: RunResults): void {
    const share = this.shares.get(plan);
    if (share && budget) share.own = budget.used.usd - this.spentBeside(plan);
  }
}

function holdsOutside(chain: readonly CheckedWorkflow[]): ChainHold[] {
  const names = chain.map(({ plan }) => plan.workflow.name);
  const upstream = new Map(chain.flatMap(({ plan }) => upstreamOf(plan)).map((plan) => [plan.workflow.name, plan]));
  const isForThisChain = ({ members }: ChainHold) => members.some(({ workflow }) => names.includes(workflow));
  return [...upstream.values()]
    .filter(({ workflow }) => !names.includes(workflow.name))
    .flatMap(({ layout, project }) =>
      backlogAt(layout.database).holds.filter((hold) => isForThisChain(hold) && isLatest(hold, project)),
    );
}

/** Says whether a member of the chain has yet to complete the job that it had there. */
function isOpen({ members, since }: ChainHold, project: Project): boolean {
  return members.some(({ workflow, job }) => lacks(project, workflow, (done) => done.job === job && done.at >= since));
}

/** Says whether a member of the chain has completed nothing since, the mock's work aside. */
function isLatest({ members, since }: ChainHold, project: Project): boolean {
  return members.some(({ workflow, job }) =>
    lacks(project, workflow, (done) => (done.job === job || !done.isMock) && done.at >= since),
  );
}

/** A workflow that has been removed lacks nothing. */
function lacks(project: Project, name: string, isWanted: (done: Backlog['completed'][number]) => boolean): boolean {
  const workflow = project.workflows.find((each) => each.name === name);
  return workflow !== undefined && !backlogAt(locateResults(project, workflow).database).completed.some(isWanted);
}

function backlogAt(database: string): Backlog {
  return readStore(database, ({ runs }) => runs.backlog()) ?? NO_BACKLOG;
}

function totalOf(holds: readonly ChainHold[]): number {
  return holds.reduce((total, { usd }) => total + usd, 0);
}
