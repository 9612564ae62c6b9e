import type { Json } from '../../../base/json.js';

export interface TextRange {
  offset: number;
  length: number;
}

export interface GuardName extends TextRange {
  path: string[];
}

export interface Condition {
  readonly text: string;
  readonly names: readonly GuardName[];
  /** `read` gets one of `names`. Throws a `ConditionError` where the values cannot be compared. */
  evaluate(read: (name: GuardName) => Json | undefined): boolean;
}

export type ParsedCondition =
  { ok: true; condition: Condition } | { ok: false; message: string; hint?: string; span: TextRange };

export class ConditionError extends Error {}
