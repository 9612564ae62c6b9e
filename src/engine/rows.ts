import type { Disposition, StepRow, StepState } from '../store/rows.js';
import { type Json, type JsonObject, stringifyJson } from '../values/json.js';
import { childIdOf, extendLineage } from './ids.js';
import type { Outcome } from './step.js';
import type { FlowRecord } from './tree.js';

/** What became of a step's input. */
export interface Fate {
  state: StepState;
  disposition: Disposition;
  reason: string;
  /** JSON text: the ids of the answers that were used. */
  answers: string | null;
}

const FATES: Record<Outcome['kind'], [StepState, Disposition]> = {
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

export function fateOf(outcome: Outcome, warning?: string): Fate {
  const answers = 'answers' in outcome && outcome.answers?.length ? JSON.stringify(outcome.answers) : null;
  const [state, disposition] = FATES[outcome.kind];
  if (outcome.kind !== 'outputs') return { state, disposition, reason: outcome.reason, answers };
  if (outcome.outputs.length === 0)
    return { state: 'filtered', disposition: 'filtered', reason: 'the action returned nothing', answers };
  return { state, disposition, reason: outcome.warning ?? warning ?? 'processed', answers };
}

export function metadataOf(outcome: Outcome): JsonObject {
  const own = ('metadata' in outcome && outcome.metadata) || {};
  if (outcome.kind === 'outputs') return own;
  return { ...own, [outcome.kind === 'skipped' ? 'reason' : 'error']: outcome.reason };
}

/** A row that says what became of an input, and holds no record. */
export function fateRow(
  action: string,
  path: string,
  inputId: string,
  fate: Fate,
  groupId: number | null = null,
): StepRow {
  const { state, disposition, reason, answers } = fate;
  return {
    action,
    path,
    state,
    disposition,
    reason,
    inputId,
    targetId: null,
    groupId,
    answers,
    joined: null,
    lineage: null,
    metadata: null,
    passthrough: null,
    content: null,
  };
}

export interface NewRecord {
  action: string;
  path: string;
  parent: FlowRecord;
  index: number;
  state: StepState;
  /** Only one of a step's rows carries it, so that each input has exactly one disposition. */
  fate?: Fate;
  content: Json;
  metadata: JsonObject;
  passthrough: JsonObject | undefined;
  joined: string | null;
}

export function recordRow({
  action,
  path,
  parent,
  index,
  state,
  fate,
  content,
  metadata,
  passthrough,
  joined,
}: NewRecord): StepRow {
  const targetId = childIdOf(action, parent.id, index);
  const passedMetadata = passthrough?.metadata as JsonObject | undefined;
  return {
    action,
    path,
    state,
    disposition: fate?.disposition ?? null,
    reason: fate?.reason ?? null,
    inputId: parent.id,
    targetId,
    groupId: null,
    answers: fate?.answers ?? null,
    joined,
    lineage: extendLineage(parent.row.lineage as string, action, targetId),
    metadata: stringifyJson(passedMetadata ? { ...passedMetadata, ...metadata } : metadata),
    passthrough: passthrough === undefined ? null : stringifyJson(passthrough),
    // A pending step has no output yet. Its row only holds back what comes after it.
    content: state === 'pending' ? null : stringifyJson(content),
  };
}
