import { ServerUnreachable } from '../base/errors.js';
import { listPlanInputs } from '../engine/inputs/inputs.js';
import type { Listed } from '../engine/inputs/kind.js';
import { RunInProgress } from '../store/lock.js';
import type { RunStatus } from '../store/runs.js';
import { importsOf } from '../workflow/plan.js';
import type { CheckedWorkflow } from './chain.js';
import { ChainCap } from './chain-cap.js';
import type { RunOptions } from './options.js';
import type { RunResults } from './results.js';
import { firstOf, type Wait, waitsAfter } from './waiting.js';
import type { RunWatcher } from './watcher.js';
import { WorkflowRun } from './workflow-run.js';

interface Link {
  checked: CheckedWorkflow;
  /** This is set while the workflow is held. */
  run?: WorkflowRun;
  results?: RunResults;
  /** Holds what could take the workflow further. */
  waits: Wait[];
  /** No further pass will be made. */
  isOver: boolean;
}

/**
 * Takes the workflows of a chain in order, and again each time a batch ends or a person decides, for as long as the run
 * is to wait. What a paused workflow has finished goes on to those that read it.
 */
export class ChainRun {
  private readonly links: Link[];
  private readonly cap: ChainCap | undefined;

  constructor(
    chain: readonly CheckedWorkflow[],
    private readonly options: RunOptions,
    private readonly watcher: RunWatcher & { reviewPageOf?(workflow: string): string },
  ) {
    this.links = chain.map((checked) => ({ checked, waits: [], isOver: false }));
    this.cap = options.maxCost === undefined ? undefined : new ChainCap(chain);
  }

  async execute(): Promise<RunResults[]> {
    const { links } = this;
    const { signal } = this.options;
    const nextIsDue = this.watcher.unattended?.nextIsDue;
    try {
      while (await this.makeRound()) {
        const waiting = links.filter(({ isOver, waits }) => !isOver && waits.length > 0);
        if (waiting.length === 0) break;
        await firstOf(
          waiting.flatMap(({ waits }) => waits),
          [signal, nextIsDue],
        );
        if (signal?.aborted) for (const link of waiting) link.results &&= { ...link.results, status: 'interrupted' };
        if (signal?.aborted || nextIsDue?.aborted) break;
      }
    } finally {
      for (const link of links) await this.end(link);
    }
    return links.flatMap(({ results }) => results ?? []);
  }

  /** Makes a pass of each workflow that may get further. It resolves to false if the whole chain is to stop. */
  private async makeRound(): Promise<boolean> {
    for (const [index, link] of this.links.entries()) {
      if (link.isOver) continue;
      const status = await this.advance(link).catch((error) => this.reportOrThrow(error, index));
      if (status === 'interrupted') return false;
      if (status === 'failed') {
        for (const later of this.links.slice(index)) await this.end(later);
        // A daemon still sees to the batches and reviews of the workflows before this one.
        return this.watcher.unattended !== undefined;
      }
      if (this.hasSpentTheCap(link)) {
        for (const later of this.links.slice(index + 1)) later.waits = [];
        break;
      }
    }
    return true;
  }

  private reportOrThrow(error: unknown, index: number): 'failed' {
    const { unattended } = this.watcher;
    const isAnyWaiting = this.links.slice(0, index).some(({ waits }) => waits.length > 0);
    const passesByItself = error instanceof RunInProgress || error instanceof ServerUnreachable;
    if (unattended === undefined || !isAnyWaiting || passesByItself) throw error;
    unattended.onError(error);
    return 'failed';
  }

  private hasSpentTheCap({ results, waits }: Link): boolean {
    const isSpent = results?.budget?.exhausted === true && !results.budget.day?.exhausted;
    return this.cap !== undefined && isSpent && waits.length === 0;
  }

  /** Resolves to the status of the pass, if one could be made. */
  private async advance(link: Link): Promise<RunStatus | undefined> {
    const { options, cap } = this;
    const { onStart, onStatusLine, unattended, reviewPageOf } = this.watcher;
    const { plan, selected } = link.checked;
    link.waits = [];
    // The input may have changed since the pass before.
    const all = await listPlanInputs(plan, selected);
    const listed = unattended?.holdBack(plan, all) ?? all;
    if (this.lacksInputSoFar(link, listed)) return undefined;

    link.run ??= await WorkflowRun.open(link.checked, listed, options);
    const shared = { spentInChain: cap?.spentBeside(plan), holds: cap?.holdsOf(plan) };
    const results = await link.run.makePass({ listed, ...shared, unattendedSince: unattended?.since, onStart });
    link.results = results;
    cap?.notePass(plan, results);
    unattended?.afterPass(plan, results);

    const { wait = false } = options;
    const reviewPage = reviewPageOf?.(plan.workflow.name);
    const waiting = { forTime: wait, forReviews: wait || reviewPage !== undefined, reviewPage, onStatusLine };
    link.waits = waitsAfter(results, link.run.workflow, waiting);
    if (link.waits.length === 0 && this.readBy(link).every(({ isOver }) => isOver)) await this.end(link);
    else if (results.status !== 'failed') await link.run.workflow.store.committed();
    return results.status;
  }

  /** A workflow that has not finished may have no output yet, which is no mistake of those that read it. */
  private lacksInputSoFar(link: Link, { inputs }: Listed): boolean {
    const unfinished = this.readBy(link)
      .filter(({ results }) => results === undefined || results.status === 'paused')
      .map(({ checked }) => checked.plan.workflow.name);
    return link.checked.plan.sources.some(
      ({ id, imports }) =>
        imports && unfinished.includes(imports.plan.workflow.name) && !inputs.some(({ source }) => source === id),
    );
  }

  private readBy({ checked }: Link): Link[] {
    const names = importsOf(checked.plan.sources).map(({ plan }) => plan.workflow.name);
    return this.links.filter((other) => names.includes(other.checked.plan.workflow.name));
  }

  private async end(link: Link): Promise<void> {
    if (link.isOver) return;
    link.isOver = true;
    await link.run?.close();
    link.run = undefined;
    if (link.results) this.watcher.onEnd?.(link.results);
  }
}
