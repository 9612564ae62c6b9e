import type { ActionKind } from './kind.js';
import { llmKind } from './llm/index.js';
import { matchKind } from './match/index.js';
import { reviewKind } from './review/index.js';
import { scriptKind } from './script/index.js';
import { searchKind } from './search/index.js';
import { toolKind } from './tool/index.js';

/** Every kind of action. The first is the default. */
export const ACTION_KINDS: readonly [ActionKind, ...ActionKind[]] = [
  llmKind,
  toolKind,
  scriptKind,
  reviewKind,
  searchKind,
  matchKind,
];

export function kindNamed(kind: string): ActionKind {
  return ACTION_KINDS.find(({ name }) => name === kind) as ActionKind;
}
