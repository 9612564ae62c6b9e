import { ConditionError } from '../workflow/language/guard/types.js';
import { type Action, relatedAncestors } from '../workflow/plan.js';
import { StoredCollection } from './collection.js';
import { driversIn } from './drivers.js';
import type { About } from './events/types.js';
import { readName } from './names.js';
import { Namespaces } from './namespaces.js';
import { Relatives } from './relatives.js';
import type { DispositionEntry } from './rows.js';
import type { Outcome, Output, RecordView } from './step.js';
import { type FlowRecord, SOURCE, type Tree, WAITS_UPSTREAM } from './tree.js';
import { DriverView } from './view.js';
import type { Walk, WalkedFile } from './walk.js';

/** Holds what is decided about a record before its action runs. With no `outcome`, the action is to run. */
interface Precheck {
  outcome?: Outcome;
  warning?: string;
}

const GO_AHEAD: Precheck = {};

/** Holds what the steps of one stage have in common, whether they run on records or on groups. */
export class Stage {
  readonly relatives: Relatives;
  readonly namespaces: Namespaces;
  /** Something was reported that a later run, skipping these files, would fail to report. */
  hasWarnings = false;
  /** By the name of the action that reads it, this holds each collection. */
  readonly collections = new Map<string, StoredCollection>();
  private readonly ordinals: Map<number, number>;
  private readonly withinRecordLimit = new Map<string, Set<string>>();

  constructor(
    readonly walk: Walk,
    readonly files: readonly WalkedFile[],
  ) {
    this.relatives = new Relatives(walk.actions, walk.store);
    this.namespaces = new Namespaces(this.relatives, walk.shapes);
    this.ordinals = new Map(files.map(({ stored, ordinal }) => [stored.id, ordinal]));
  }

  /** Yields the ids of a file's trees in these lanes that are part of this walk, in order. */
  *treesOf(file: WalkedFile, lanes: readonly string[]): Generator<number> {
    for (const lane of [...new Set(lanes)].sort()) {
      for (const page of this.walk.store.trees.idPages(file.stored.id, lane, this.since(file, lane))) yield* page;
    }
  }

  countTrees(lanes: readonly string[]): number {
    const counts = this.files.flatMap((file) =>
      lanes.map((lane) => this.walk.store.trees.count(file.stored.id, lane, this.since(file, lane))),
    );
    return counts.reduce((sum, count) => sum + count, 0);
  }

  /** Finds each file's first records for an action that has a `record_limit` and does not read the files itself. */
  async applyRecordLimit(action: Action): Promise<void> {
    if (action.recordLimit === undefined || action.ancestors.length === 0) return;
    const allowed = new Set<string>();
    for (const file of this.files) {
      const most = allowed.size + action.recordLimit;
      for (const id of this.treesOf(file, action.inputLanes)) {
        const drivers = await driversIn(this.relatives.load(id) as Tree, action.inputs, this.relatives);
        for (const driver of drivers.slice(0, most - allowed.size)) allowed.add(driver.id);
        if (allowed.size === most) break;
      }
    }
    this.withinRecordLimit.set(action.name, allowed);
  }

  async collectFor(action: Action): Promise<void> {
    if (action.collects === undefined) return;
    const collection = await StoredCollection.of(this, action, this.walk.actions.get(action.collects) as Action);
    this.collections.set(action.name, collection);
    for (const notice of collection.notices) {
      this.hasWarnings = true;
      this.walk.emit({ type: 'NoticeEvent', notice });
    }
  }

  viewOf(action: Action, driver: FlowRecord): DriverView {
    return new DriverView(action, driver, this.namespaces, this.walk.actions);
  }

  about(action: Action, driver: FlowRecord): About {
    const { filePath, place } = driver.branch.tree.row;
    return { action: action.name, record_id: driver.id, file: filePath, place: place ?? '' };
  }

  precheck(action: Action, driver: FlowRecord, view: RecordView): Precheck {
    const outcome = this.beyondLimit(action, driver) ?? this.upstreamOutcome(action, driver);
    if (outcome) return { outcome };
    if (!action.isOperational) return { outcome: { kind: 'skipped', reason: 'is_operational is false' } };
    const guarded = this.applyGuard(action, driver, view);
    const waits = guarded.outcome === undefined && this.collections.get(action.name)?.waits;
    return waits ? { outcome: { kind: 'pending', reason: `waiting for ${action.collects}` } } : guarded;
  }

  /** Returns, as JSON text, the addresses of the records that are joined with a driver, and so are parents too. */
  joinedWith({ inputs, reads }: Action, driver: FlowRecord): string | null {
    if (inputs.length + reads.length === 1) return null;
    const driving = this.walk.actions.get(driver.row.action);
    const alreadyBehind = driving ? relatedAncestors(driving) : [];
    const others = [...inputs, ...reads.filter((name) => !alreadyBehind.includes(name))];
    const records = others.flatMap((name) => this.namespaces.recordsOf(name, driver.branch));
    const parents = records.filter((record) => record.id !== driver.id && !record.isAbsentMember);
    return parents.length === 0 ? null : JSON.stringify(parents.map(({ address }) => address));
  }

  /** Emits what has become of an input, or of one item that was made from it. */
  announce(action: string, input: FlowRecord, { disposition, state, isItem }: DispositionEntry, records: number): void {
    this.walk.emit({
      type: 'RecordCompleteEvent',
      action,
      record_id: input.id,
      disposition,
      is_waiting: state === 'pending',
      record_count: records,
      is_item: isItem && true,
    });
  }

  /** Emits the failure, the violations and the warning of a step, if it has any. */
  report(about: About, outcome: Outcome | undefined, guardWarning?: string, aboutOutput = (_: Output) => about): void {
    const { emit } = this.walk;
    if (outcome?.kind === 'failed' || outcome?.kind === 'exhausted' || outcome?.kind === 'unreadable') {
      emit({
        type: 'RecordFailedEvent',
        ...about,
        error: outcome.reason,
        hint: 'hint' in outcome ? outcome.hint : undefined,
      });
    }
    for (const output of outcome?.kind === 'outputs' ? outcome.outputs : []) {
      const { rejection, warning } = output;
      if (warning !== undefined) {
        this.hasWarnings = true;
        emit({ type: 'RecordWarningEvent', ...aboutOutput(output), warning });
      }
      if (rejection?.kind === 'failed')
        emit({ type: 'RecordFailedEvent', ...aboutOutput(output), error: rejection.reason, hint: rejection.hint });
    }
    const violations = outcome && 'violations' in outcome ? outcome.violations : undefined;
    for (const violation of violations ?? []) {
      if (violation.outcome !== 'corrected') this.hasWarnings = true;
      emit({ type: 'ContractViolationEvent', ...about, ...violation });
    }
    for (const warning of [guardWarning, outcome?.kind === 'outputs' ? outcome.warning : undefined]) {
      if (warning === undefined) continue;
      this.hasWarnings = true;
      emit({ type: 'RecordWarningEvent', ...about, warning });
    }
  }

  /** Returns the first run whose trees count. In a skipped file all trees count, and otherwise only this run's. */
  private since(file: WalkedFile, lane: string): number {
    return file.wasSkipped && !this.walk.actions.get(lane)?.spansFiles ? 0 : this.walk.run;
  }

  private beyondLimit({ name, recordLimit, fileLimit }: Action, driver: FlowRecord): Outcome | undefined {
    if (recordLimit === undefined && fileLimit === undefined) return undefined;
    const { homeFileId, position } = driver.branch.tree.row;
    if (fileLimit !== undefined && (this.ordinals.get(homeFileId) ?? 0) >= fileLimit) {
      return { kind: 'filtered', reason: `beyond file_limit ${fileLimit}` };
    }
    if (recordLimit === undefined) return undefined;
    const isWithin = this.withinRecordLimit.get(name)?.has(driver.id) ?? position < recordLimit;
    return isWithin ? undefined : { kind: 'filtered', reason: `beyond record_limit ${recordLimit}` };
  }

  /** An action that has no record here cannot pass on that one before it waits, and the step would see that one as null. */
  private pendingBefore(name: string, { branch }: FlowRecord): string | undefined {
    const isPending = (ancestor: string) =>
      this.namespaces.recordsOf(ancestor, branch).some(({ row }) => row.state === 'pending');
    return this.walk.actions.get(name)?.ancestors.find(isPending);
  }

  /** Returns the outcome that follows if a record that the action runs on or names has failed or is pending. */
  private upstreamOutcome(action: Action, driver: FlowRecord): Outcome | undefined {
    if (driver.row.action === SOURCE && driver.row.state === 'failed') {
      const reason = driver.row.reason ?? '';
      return reason.startsWith(WAITS_UPSTREAM) ? { kind: 'pending', reason } : { kind: 'unreadable', reason };
    }
    let blocked: Outcome | undefined;
    for (const upstream of [...action.inputs, ...action.reads]) {
      const records = this.namespaces.recordsOf(upstream, driver.branch);
      const awaited = records.length === 0 ? this.pendingBefore(upstream, driver) : undefined;
      if (awaited) return { kind: 'pending', reason: `waiting for ${awaited}` };
      for (const record of records) {
        const { state } = record.row;
        if (state === 'pending') return { kind: 'pending', reason: `waiting for ${upstream}` };
        const flowsOn = state === 'failed' && this.walk.actions.get(record.row.action)?.continuesOnError;
        if ((state === 'failed' || state === 'blocked') && !flowsOn) {
          blocked ??= { kind: 'blocked', reason: causeOfBlock(record) };
        }
      }
    }
    return blocked;
  }

  private applyGuard(action: Action, driver: FlowRecord, view: RecordView): Precheck {
    const { guard, scope } = action;
    if (guard === undefined) return GO_AHEAD;
    const kind = guard.onFalse === 'skip' ? 'skipped' : 'filtered';
    let isOpen = false;
    try {
      const holds = guard.condition.evaluate(({ path }) => {
        const value = readName(scope, view, path);
        if (this.walk.standIns?.leavesGuardOpen(action, value)) isOpen = true;
        return value;
      });
      if (isOpen) return GO_AHEAD;
      this.walk.emit({ type: holds ? 'GuardPassEvent' : 'GuardFailEvent', ...this.about(action, driver) });
      return holds ? GO_AHEAD : { outcome: { kind, reason: `guard is false: ${guard.condition.text}` } };
    } catch (error) {
      if (!(error instanceof ConditionError)) throw error;
      if (isOpen) return GO_AHEAD;
      const warning = `The guard could not be evaluated, so the record ${guard.passesOnError ? 'ran' : `was ${kind}`}: ${error.message}`;
      return guard.passesOnError ? { warning } : { warning, outcome: { kind, reason: warning } };
    }
  }
}

/** Names the action where the trouble began, however far upstream. */
function causeOfBlock({ row }: FlowRecord): string {
  const isPassedOn = row.state === 'blocked' && row.disposition === 'unprocessed' && row.reason !== null;
  return isPassedOn ? (row.reason as string) : `${row.action} failed`;
}
