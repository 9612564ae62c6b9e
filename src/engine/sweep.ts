import type { OutputOrigin } from '../store/outputs.js';
import { hasUnfinished } from '../store/rows.js';
import type { Action } from '../workflow/plan.js';
import { type Group, GroupCollector } from './gather.js';
import { GroupStep } from './group-step.js';
import { Latch } from './latch.js';
import { Stage } from './stage.js';
import type { Tree } from './tree.js';
import { TreeWalk } from './tree-walk.js';
import type { Walk, WalkedFile } from './walk.js';

/** Hands over one tree, and resolves when the window has taken it. */
export type Admit = (tree: Tree) => Promise<void>;

interface StepProgress {
  finished: number;
  /** This number is an estimate while a file is still being read. */
  expected: number;
}

interface SweepOptions {
  files: readonly WalkedFile[];
  actions: readonly Action[];
  /** Stands for the bytes that an action's records are made from. */
  digestFor(action: Action): string;
  /** Says whether the sweep sees only a part of its input, because of a `--limit` here or in a workflow before. */
  isCutShort(): boolean;
  /** Says whether the rest of the file could not be had, so that no later stage may run on it. */
  isHeldBack(): boolean;
  onActionDone(action: Action): void;
}

/**
 * Takes files through actions, stage by stage: either one file through the actions that stay within a file, or all
 * files through the actions that span files.
 */
export class Sweep {
  /** Nothing failed, waits or was warned of, so a run with the same input and plan may skip these files. */
  isClean = true;
  private readonly progressByAction = new Map<string, StepProgress>();

  constructor(
    private readonly walk: Walk,
    private readonly options: SweepOptions,
  ) {
    for (const { stored } of options.files) walk.store.files.unindex(stored);
    for (const action of options.actions) {
      this.progressByAction.set(action.name, { finished: 0, expected: 0 });
      const origin = this.originOf(action);
      for (const { stored } of this.filesOf(action)) walk.store.outputs.open(action.name, stored.id, origin);
    }
  }

  /** Says how far an action has got, from 0 to 1. */
  shareOf(action: string): number {
    const { finished = 0, expected = 0 } = this.progressByAction.get(action) ?? {};
    return expected === 0 ? 0 : Math.min(1, finished / expected);
  }

  expectRoots(count: number): void {
    for (const action of this.options.actions) {
      if (action.stage === 0) this.progressOf(action).expected = count;
    }
  }

  /** `readRoots` feeds the first stage, if this sweep has one. */
  async run(readRoots?: (admit: Admit) => Promise<void>): Promise<void> {
    const { actions } = this.options;
    const lastStage = Math.max(0, ...actions.map(({ stage }) => stage));
    for (let number = 0; number <= lastStage; number += 1) {
      if (number > 0 && this.walk.stop.isRequested) break;
      if (number > 0 && this.options.isHeldBack()) {
        for (const action of actions.filter(({ stage }) => stage === number)) await this.finish(action);
        continue;
      }
      const groups = actions.filter(({ stage, isGroup }) => stage === number && isGroup);
      const perRecord = actions.filter(({ stage, isGroup }) => stage === number && !isGroup);
      await this.inStage(groups, (stage) => this.allOf(groups.map((action) => this.runGroups(stage, action))));
      await this.inStage(perRecord, (stage) => {
        const feed = number === 0 && readRoots ? readRoots : (admit: Admit) => this.replay(stage, perRecord, admit);
        return this.walkTrees(stage, perRecord, feed);
      });
    }
    if (this.walk.stop.isRequested || this.options.isHeldBack()) this.isClean = false;
  }

  /**
   * The groups and the record actions each get their own `Stage`, since later work changes what a `Stage` has cached.
   */
  private async inStage(actions: readonly Action[], work: (stage: Stage) => Promise<void>): Promise<void> {
    const stage = new Stage(this.walk, this.options.files);
    for (const action of actions) {
      await stage.applyRecordLimit(action);
      await stage.collectFor(action);
    }
    await work(stage);
    if (stage.hasWarnings) this.isClean = false;
  }

  private async replay(stage: Stage, actions: readonly Action[], admit: Admit): Promise<void> {
    for (const action of actions) this.progressOf(action).expected = stage.countTrees(action.lanes);
    const lanes = actions.flatMap((action) => action.lanes);
    for (const file of stage.files) {
      for (const id of stage.treesOf(file, lanes)) {
        if (this.walk.stop.isRequested) return;
        for (const { name } of actions) this.walk.store.trees.removeSteps(id, name);
        await admit(stage.relatives.load(id) as Tree);
      }
    }
  }

  private async walkTrees(
    stage: Stage,
    actions: readonly Action[],
    feed: (admit: Admit) => Promise<void>,
  ): Promise<void> {
    const { window } = this.walk;
    const byName = new Map(actions.map((action) => [action.name, action]));
    const latches = new Map(actions.map((action) => [action, new Latch()]));
    const finishing = [...latches].map(([action, latch]) => latch.opened.then(() => this.finish(action)));

    const walkTree = async (tree: Tree, weight: number): Promise<void> => {
      const treeWalk = new TreeWalk(stage, byName, tree);
      const settling = actions
        .filter(({ lanes }) => lanes.includes(tree.row.lane))
        .map(async (action) => {
          const latch = latches.get(action) as Latch;
          latch.hold();
          await treeWalk.settle(action.name, tree.root);
          this.progressOf(action).finished += 1;
          latch.release();
        });
      await Promise.all(settling);
      window.leave(weight);
    };
    await feed(async (tree) => {
      const weight = tree.row.data?.length ?? 0;
      await window.enter(weight);
      void walkTree(tree, weight);
    }).catch(this.walk.stop.fail);
    for (const latch of latches.values()) latch.release();
    await this.allOf(finishing);
  }

  private async runGroups(stage: Stage, action: Action): Promise<void> {
    const { window, store, run, stop } = this.walk;
    const isWhole = !this.options.isCutShort();
    const collector = new GroupCollector(stage, action, isWhole);
    const groups = await collector.collect();
    const { earlierRows } = collector;
    const progress = this.progressOf(action);
    progress.expected = groups.length;
    const latch = new Latch();
    const runGroup = async (group: Group, position: number): Promise<void> => {
      latch.hold();
      let done = 0;
      const onProgress = (share: number): void => {
        progress.finished += share - done;
        done = share;
      };
      try {
        await new GroupStep(stage, action, group, { position, isWhole, earlierRows }).run(onProgress);
      } catch (error) {
        stop.fail(error);
      }
      onProgress(1);
      window.leave();
      latch.release();
    };
    for (const [position, group] of groups.entries()) {
      await window.enter();
      void runGroup(group, position);
    }
    latch.release();
    await latch.opened;

    if (this.walk.deletesStale && isWhole && !stop.isRequested) {
      for (const { stored } of this.filesOf(action)) {
        store.trees.removeUnseen(stored.id, action.name, run);
        store.groups.removeUnseen(action.name, stored.id, run);
      }
    }
    await this.finish(action);
  }

  private async finish(action: Action): Promise<void> {
    const { store, stop, listener, limit } = this.walk;
    const sawAll = limit === undefined && !stop.isRequested && !this.options.isHeldBack();
    // A workflow that has read these records while they were changing must not take them for the final ones.
    store.files.revise();
    const ofWhole = this.originOf(action);
    for (const { stored } of this.filesOf(action)) {
      const origin = sawAll && !this.hasLeftovers(action, stored) ? ofWhole : undefined;
      const counts = store.outputs.settle(action.name, stored.id, origin);
      if (hasUnfinished(counts)) this.isClean = false;
      await listener.outputChanged(action, stored, counts.records);
    }
    this.progressByAction.delete(action.name);
    if (!stop.isRequested) this.options.onActionDone(action);
  }

  /** `--select` deletes nothing, so the records of inputs that have changed lie beside the new ones. */
  private hasLeftovers({ lanes }: Action, { id }: WalkedFile['stored']): boolean {
    const { store, run, deletesStale } = this.walk;
    return !deletesStale && lanes.some((lane) => store.trees.count(id, lane, run) < store.trees.count(id, lane, 0));
  }

  /** Lists the files in which an action can have rows. */
  private filesOf(action: Action): readonly WalkedFile[] {
    const { actions, spanningFile } = this.walk;
    const staysInSpanningFile = [...action.lanes, ...action.inputLanes].every(
      (lane) => actions.get(lane)?.grouping?.perFile === false,
    );
    return this.options.files.filter(
      ({ stored }) => stored === spanningFile || (!staysInSpanningFile && action.sources.includes(stored.source)),
    );
  }

  private progressOf({ name }: Action): StepProgress {
    return this.progressByAction.get(name) as StepProgress;
  }

  private originOf(action: Action): OutputOrigin {
    return { signature: action.signature, digest: this.options.digestFor(action) };
  }

  /** Waits for all, also after one has failed, so that no call is left in flight. */
  private async allOf(tasks: readonly Promise<void>[]): Promise<void> {
    await Promise.all(tasks.map((task) => task.catch(this.walk.stop.fail)));
  }
}
