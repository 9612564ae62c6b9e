import type { Json } from '../base/json.js';
import type { StepRow } from '../store/rows.js';
import { type Action, relatedAncestors } from '../workflow/plan.js';
import { drives } from './drivers.js';
import { FanOut } from './fan-out.js';
import { passthroughOf } from './passthrough.js';
import {
  acceptedFirst,
  dispositionOf,
  dispositionOfRejected,
  dispositionRow,
  metadataOf,
  metadataOfOutput,
  recordRow,
  withFate,
} from './rows.js';
import type { Stage } from './stage.js';
import type { ActionRunner, Outcome, Output, RecordView } from './step.js';
import type { Branch, FlowRecord, Tree } from './tree.js';

/** A tree has room for this many lists of records, each with as many under way as the window holds. */
const LISTS_AT_FULL_SPEED = 4;

type Memo<Key> = Map<Key, Map<string, Promise<unknown>>>;

/** Takes one tree through the record actions of one stage. Each step starts as soon as what it needs is there. */
export class TreeWalk {
  private readonly settled: Memo<Branch> = new Map();
  private readonly stepped: Memo<FlowRecord> = new Map();
  /** These branches have been through all their steps, and their memos have been dropped. */
  private finished: Set<Branch> | undefined;
  private readonly fanOut: FanOut;

  constructor(
    private readonly stage: Stage,
    private readonly actions: ReadonlyMap<string, Action>,
    private readonly tree: Tree,
  ) {
    tree.backedBy(stage.walk.store.trees);
    this.fanOut = new FanOut(LISTS_AT_FULL_SPEED * stage.walk.window.size);
  }

  /** Resolves once an action has made all its records that belong with a branch. It never rejects. */
  settle(name: string, from: Branch): Promise<unknown> | undefined {
    const action = this.actions.get(name);
    if (action === undefined || from.tree !== this.tree) return undefined;
    const branch = this.widestFor(name, from);
    if (this.finished?.has(branch)) return undefined;
    return once(this.settled, branch, name, async () => {
      await this.settleUpstream(action, branch);
      await all(action.inputs.map((_, position) => this.stepThrough(action, position, branch)));
    });
  }

  private settleUpstream({ inputs, reads }: Action, branch: Branch): Promise<unknown> | undefined {
    return all([...inputs, ...reads].map((name) => this.settle(name, branch)));
  }

  /** Takes a step for each record of an action's input number `position` that belongs with a branch. */
  private stepThrough(action: Action, position: number, from: Branch): Promise<unknown> {
    const input = action.inputs[position] as string;
    const branch = this.widestFor(input, from);
    return once(this.settled, branch, `${action.name} on ${input}`, async () => {
      const records = this.stage.relatives.inTree(input, branch);
      await this.fanOut.forEach(records, (record) => {
        if (this.finished?.has(record.branch)) return undefined;
        return once(this.stepped, record, action.name, () => this.step(action, position, record));
      });
    });
  }

  /**
   * Finds the widest branch that has the same records of an action. All branches of a split that the action does not
   * come after have the same records of it, and so share the work.
   */
  private widestFor(name: string, branch: Branch): Branch {
    const { origin } = branch;
    if (origin === undefined || this.stage.relatives.canLieBelow(name, origin.split)) return branch;
    return this.widestFor(name, origin.parent);
  }

  private async step(action: Action, position: number, record: FlowRecord): Promise<void> {
    const { stage } = this;
    try {
      if (action.inputs.length + action.reads.length > 1) await this.settleUpstream(action, record.branch);
      const awaitInputs = (branch: Branch) => this.settleUpstream(action, branch);
      if (position > 0 && !(await drives(action.inputs, position, record, stage.relatives, awaitInputs))) return;

      stage.walk.listener.actionStarted(action);
      const view = stage.viewOf(action, record);
      const about = stage.about(action, record);
      const precheck = stage.precheck(action, record, view);
      const runner = stage.walk.runners.get(action.name) as ActionRunner;
      const collection = stage.collections.get(action.name);
      const outcome = precheck.outcome ?? (await runner({ about, view, branch: record.branch, collection }));
      this.save(action, record, view, outcome, precheck.warning);
      stage.report(about, outcome, precheck.warning);
    } catch (error) {
      stage.walk.stop.fail(error);
    }
  }

  private save(
    action: Action,
    driver: FlowRecord,
    view: RecordView,
    outcome: Outcome,
    warning: string | undefined,
  ): void {
    const { name } = action;
    const ofStep = dispositionOf(outcome, warning);
    const isSplit = outcome.kind === 'outputs' && outcome.isSplit;
    const outputs = outputsOf(outcome, driver);
    const ofInput = withFate(ofStep, outputs[0] && dispositionOfRejected(outputs[0]));
    if (ofInput.state === 'filtered') this.store(dispositionRow(name, driver, ofInput), driver.branch);

    const collection = this.stage.collections.get(name);
    const metadata = collection ? { ...metadataOf(outcome), ...collection.metadata } : metadataOf(outcome);
    const passthrough = passthroughOf(action.scope.passthrough, view);
    const joined = this.stage.joinedWith(action, driver);
    const branches: Branch[] = [];
    for (const [index, output] of outputs.entries()) {
      // The first row is the input's too. A later one has a disposition only if its item alone was rejected.
      const entry = index === 0 ? ofInput : dispositionOfRejected(output);
      const branch = isSplit ? driver.branch.child(name, index) : driver.branch;
      if (index > 0 && entry) this.stage.announce(name, driver, entry, 0);
      if (entry?.state === 'filtered') {
        if (index > 0) this.store({ ...dispositionRow(name, driver, entry), path: branch.path }, branch);
        continue;
      }
      const row = recordRow({
        action: name,
        path: branch.path,
        parent: driver,
        index,
        state: (entry ?? ofStep).state,
        entry,
        content: output.content,
        metadata: metadataOfOutput(metadata, output),
        passthrough,
        joined: collection ? collection.joinedWith(driver, joined, output) : joined,
      });
      this.store(row, branch, output.content);
      branches.push(branch);
    }

    this.stage.announce(name, driver, ofInput, outcome.kind === 'pending' ? 0 : branches.length);
    if (isSplit) this.continueBranches(name, branches);
  }

  private store(row: StepRow, branch: Branch, content?: Json): void {
    this.stage.walk.store.trees.addStep(this.tree.row.id, row);
    this.tree.add(row, content, branch);
  }

  /** Lets each record of a split go on without waiting for its siblings. It counts against the window meanwhile. */
  private continueBranches(split: string, branches: readonly Branch[]): void {
    const { window } = this.stage.walk;
    const later = [...this.actions.values()].filter((action) => relatedAncestors(action).includes(split));
    for (const _ of branches) window.enterNow();
    void this.fanOut.forEach(branches, async (branch) => {
      await Promise.all(later.map(({ name }) => this.settle(name, branch)));
      this.forget(branch);
      window.leave();
    });
  }

  private forget(branch: Branch): void {
    this.finished ??= new Set();
    this.finished.add(branch);
    this.settled.delete(branch);
    for (const record of branch.records.values()) this.stepped.delete(record);
  }
}

/** A record that the action did not process goes on with the content that it came with. */
function outputsOf(outcome: Outcome, driver: FlowRecord): readonly Output[] {
  if (outcome.kind === 'outputs') return acceptedFirst(outcome.outputs);
  return outcome.kind === 'filtered' ? [] : [{ content: driver.content }];
}

/** Most actions wait for one thing, which needs no further promise. */
function all(waits: readonly (Promise<unknown> | undefined)[]): Promise<unknown> | undefined {
  return waits.length === 1 ? waits[0] : Promise.all(waits);
}

function once<Key>(memo: Memo<Key>, key: Key, name: string, start: () => Promise<unknown>): Promise<unknown> {
  let byName = memo.get(key);
  if (byName === undefined) {
    byName = new Map();
    memo.set(key, byName);
  }
  let promise = byName.get(name);
  if (promise === undefined) {
    promise = start();
    byName.set(name, promise);
  }
  return promise;
}
