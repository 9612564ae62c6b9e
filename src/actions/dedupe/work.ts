import type { Action, Work } from '../../workflow/plan.js';
import type { Matching } from '../matching/work.js';

/** With `exact: true` there is no `judging`. */
export type DedupeWork = Work & Matching & { keepsFirst: boolean };

export type DedupeAction = Action<DedupeWork>;
