import { firstOf } from '../base/first-of.js';
import { type FlowRecord, SOURCE, type Tree } from '../engine/tree.js';
import {
  attemptsOf,
  entryOf,
  idPrefixOf,
  parentsOf,
  recordsWithPrefix,
  stepRowOf,
} from '../outputs/inspect/lineage.js';
import type { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import type { StepRow } from '../store/rows.js';
import type { Plan } from '../workflow/plan.js';
import { Passages } from './passages.js';
import type { Disposition, NextStep, RecordEntry, RecordLink } from './protocol.js';

const MOST_LINKS = 50;

/** Describes records one at a time. The page follows their links, up to the source and down to the last action. */
export class RecordEntries {
  private readonly stepsByInput = new WeakMap<Tree, Map<string, StepRow[]>>();
  private readonly passages: Passages;

  constructor(
    private readonly stored: StoredWorkflow,
    plan?: Plan,
  ) {
    this.passages = new Passages(stored, plan);
  }

  /** The start of an id is enough. */
  find({ id, tree: treeId }: RecordLink): RecordEntry | undefined {
    const tree = treeId === undefined ? undefined : this.stored.relatives.trees.whole(treeId);
    const nearby = tree && this.recordsIn(tree).find((record) => record.id === id);
    const record = nearby ?? recordsWithPrefix(this.stored, idPrefixOf(id))[0];
    return record && this.describe(record);
  }

  recordsIn(tree: Tree): FlowRecord[] {
    const steps = [...this.stepsOf(tree).values()].flat().filter(({ content }) => content !== null);
    const made = steps.map(({ action, path, targetId }) =>
      tree.recordAt([tree.row.id, action, path, targetId as string]),
    );
    return [tree.root.records.get(SOURCE), ...made].filter((record) => record !== undefined);
  }

  describe(record: FlowRecord): RecordEntry {
    const { tree } = record.branch;
    const parents = parentsOf(this.stored, record, MOST_LINKS + 1);
    const { workflow: _workflow, ...entry } = entryOf(this.stored, record, []);
    const steps = this.stepsOf(tree).get(record.id) ?? [];
    const next = steps.slice(0, MOST_LINKS + 1).flatMap((step) => this.nextSteps(step, record));
    const reason = entry.metadata.error ?? record.row.reason ?? null;
    return {
      ...entry,
      disposition: dispositionOf(record.row),
      reason: reason === 'processed' || reason === null ? null : String(reason),
      passthrough: record.passthrough ?? null,
      violations: JSON.parse(stepRowOf(this.stored, record)?.violations ?? '[]'),
      passage: this.passages.of(record),
      parents: parents.slice(0, MOST_LINKS).map(([tree, , , id]) => ({ id, tree })),
      has_more_parents: parents.length > MOST_LINKS,
      from_workflow: record.row.action === SOURCE ? (tree.imported?.workflow ?? null) : null,
      next: next.slice(0, MOST_LINKS),
      has_more_next: next.length > MOST_LINKS,
    };
  }

  private nextSteps(step: StepRow, input: FlowRecord): NextStep[] {
    const { action, reason, content, targetId } = step;
    const fate = {
      action,
      disposition: dispositionOf(step),
      reason: reason === 'processed' ? null : reason,
      attempts: [],
    };
    if (content !== null) return [{ ...fate, record: { id: targetId as string, tree: input.branch.tree.row.id } }];
    const wentIntoGroup = step.groupId !== null && step.disposition !== 'filtered';
    const made = wentIntoGroup ? firstOf(this.stored.relatives.of(action, input.branch), MOST_LINKS + 1) : [];
    const links = made.filter((record) => !record.isAbsentMember).map(({ id, address: [tree] }) => ({ id, tree }));
    if (links.length > 0) return links.map((record) => ({ ...fate, record }));
    return [{ ...fate, record: null, attempts: attemptsOf(this.stored, JSON.parse(step.answers ?? '[]')) }];
  }

  private stepsOf(tree: Tree): Map<string, StepRow[]> {
    const known = this.stepsByInput.get(tree);
    if (known) return known;
    const steps = new Map<string, StepRow[]>();
    for (const step of this.stored.store.trees.stepsOf(tree.row.id)) {
      const siblings = steps.get(step.inputId) ?? [];
      siblings.push(step);
      steps.set(step.inputId, siblings);
    }
    this.stepsByInput.set(tree, steps);
    return steps;
  }
}

function dispositionOf({ disposition, state }: FlowRecord['row']): Disposition {
  if (disposition) return disposition;
  if (state === 'blocked') return 'unprocessed';
  return state === 'failed' ? 'failed' : 'passthrough';
}
