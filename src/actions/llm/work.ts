import type { Tool } from '../../tools/types.js';
import type { Contract } from '../../workflow/contracts/types.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import type { Action, Model, Work } from '../../workflow/plan.js';
import type { Cite } from './cite/settings.js';
import type { InParts } from './parts/settings.js';
import type { ToolUse } from './tool-use/settings.js';

export interface LlmWork extends Work {
  model: Model;
  prompt: RecordTemplate;
  systemPrompt?: RecordTemplate;
  history?: RecordTemplate;
  isJson: boolean;
  reprompt: { maxAttempts: number; validator?: Tool; onExhausted?: 'return_last' | 'raise'; reflects: boolean };
  contract?: Contract;
  cite?: Cite;
  memory?: Memory;
  toolUse?: ToolUse;
  cachesPrompt: boolean;
  inParts?: InParts;
}

export interface Memory {
  most: number;
  mostTokens: number;
  leastSimilarity: number;
  embedding?: Model;
}

export type LlmAction = Action<LlmWork>;

export function llmActionsOf(actions: readonly Action[]): LlmAction[] {
  return actions.filter((action): action is LlmAction => action.kind === 'llm');
}
