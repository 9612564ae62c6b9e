import { type Json, type JsonObject, stringifyJson } from '../base/json.js';
import type { Disposition, StepRow, StepState } from '../store/rows.js';
import { childIdOf, extendLineage } from './ids.js';
import type { Outcome, Output } from './step.js';
import type { FlowRecord } from './tree.js';

/** Says what became of a step's input: its disposition, the reason, and what the result rests on. */
export interface DispositionEntry {
  state: StepState;
  disposition: Disposition;
  reason: string;
  /** The ids of the answers that were used, as JSON text. */
  answers: string | null;
  calls: number | null;
  /** The violations of the contract, as JSON text. */
  violations: string | null;
}

const DISPOSITION_BY_OUTCOME: Record<Outcome['kind'], [StepState, Disposition]> = {
  outputs: ['done', 'passthrough'],
  skipped: ['skipped', 'skipped'],
  filtered: ['filtered', 'filtered'],
  failed: ['failed', 'failed'],
  exhausted: ['failed', 'exhausted'],
  // With no source record there is nothing to flow on, whatever `on_error` says.
  unreadable: ['blocked', 'failed'],
  blocked: ['blocked', 'unprocessed'],
  pending: ['pending', 'unprocessed'],
};

/** A member gets this if no record of its group descends from it, as with a duplicate that a tool removed. */
export const DROPPED_BY_GROUP: DispositionEntry = {
  state: 'member',
  disposition: 'filtered',
  reason: 'the action did not return it',
  answers: null,
  calls: null,
  violations: null,
};

export function dispositionOf(outcome: Outcome, warning?: string): DispositionEntry {
  const answers = 'answers' in outcome && outcome.answers?.length ? `[${outcome.answers.join()}]` : null;
  const violations = 'violations' in outcome && outcome.violations?.length ? JSON.stringify(outcome.violations) : null;
  const calls = ('calls' in outcome && outcome.calls) || null;
  const [state, disposition] = DISPOSITION_BY_OUTCOME[outcome.kind];
  if (outcome.kind !== 'outputs') return { state, disposition, reason: outcome.reason, answers, calls, violations };
  if (outcome.outputs.length === 0)
    return {
      state: 'filtered',
      disposition: 'filtered',
      reason: 'the action returned nothing',
      answers,
      calls,
      violations,
    };
  const reason = outcome.warning ?? warning ?? 'processed';
  return { state: outcome.isRecovery ? 'recovered' : state, disposition, reason, answers, calls, violations };
}

/** Gives the entry of an output that alone was filtered or failed. */
export function dispositionOfRejected({ rejection }: Output): DispositionEntry | undefined {
  return rejection && dispositionOf(rejection);
}

/** Gives an entry the fate of a rejected output, and leaves it what the step rests on. */
export function withFate(entry: DispositionEntry, fate: DispositionEntry | undefined): DispositionEntry {
  return fate ? { ...entry, state: fate.state, disposition: fate.disposition, reason: fate.reason } : entry;
}

/** Puts the outputs that go on first and the filtered ones last, so that the first says what became of the input. */
export function acceptedFirst(outputs: readonly Output[]): readonly Output[] {
  if (outputs.every(({ rejection }) => rejection === undefined)) return outputs;
  return [undefined, 'failed', 'filtered'].flatMap((kind) =>
    outputs.filter(({ rejection }) => rejection?.kind === kind),
  );
}

export function metadataOfOutput(ofStep: JsonObject, { metadata, rejection }: Output): JsonObject {
  if (metadata === undefined && rejection === undefined) return ofStep;
  return { ...ofStep, ...metadata, ...(rejection && { error: rejection.reason }) };
}

export function metadataOf(outcome: Outcome): JsonObject {
  const own = ('metadata' in outcome && outcome.metadata) || {};
  if (outcome.kind === 'outputs') return own;
  return { ...own, [outcome.kind === 'skipped' ? 'reason' : 'error']: outcome.reason };
}

/** Makes a row that says what became of an input, and holds no record. */
export function dispositionRow(
  action: string,
  input: FlowRecord,
  { state, disposition, reason, answers, calls, violations }: DispositionEntry,
): StepRow {
  return {
    action,
    path: input.branch.path,
    state,
    disposition,
    reason,
    inputId: input.id,
    targetId: null,
    groupId: null,
    answers,
    calls,
    violations,
    joined: null,
    lineage: null,
    metadata: null,
    passthrough: null,
    content: null,
  };
}

interface NewRecord {
  action: string;
  /** The path defaults to the root of the record's tree. */
  path?: string;
  parent: FlowRecord;
  index: number;
  state: StepState;
  /** Only one of a step's rows carries this entry, so that each input has exactly one disposition. */
  entry?: DispositionEntry;
  content: Json;
  metadata: JsonObject;
  passthrough: JsonObject | undefined;
  joined?: string | null;
}

export function recordRow(record: NewRecord): StepRow {
  const { action, path = '', parent, index, state, entry, content, metadata, passthrough, joined = null } = record;
  const targetId = childIdOf(action, parent.id, index);
  const passedMetadata = passthrough?.metadata as JsonObject | undefined;
  return {
    action,
    path,
    state,
    disposition: entry?.disposition ?? null,
    reason: entry?.reason ?? null,
    inputId: parent.id,
    targetId,
    groupId: null,
    answers: entry?.answers ?? null,
    calls: entry?.calls ?? null,
    violations: entry?.violations ?? null,
    joined,
    lineage: extendLineage(parent.row.lineage as string, action, targetId),
    metadata: stringifyJson(passedMetadata ? { ...passedMetadata, ...metadata } : metadata),
    passthrough: passthrough === undefined ? null : stringifyJson(passthrough),
    // A pending step has no output yet. Its row only holds back what comes after it.
    content: state === 'pending' ? null : stringifyJson(content),
  };
}
