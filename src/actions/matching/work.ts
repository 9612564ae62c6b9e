import type { Contract } from '../../workflow/contracts/types.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import type { Model } from '../../workflow/plan.js';
import type { LlmWork } from '../llm/work.js';

/** Says how a record's candidates are found. */
export interface Finding {
  query: RecordTemplate;
  k: number;
  embedding?: Model;
  /** This is `contract.input`. It is absent if the action asks no model, since nothing is then sent anywhere. */
  input?: Contract['input'];
}

/** Says how a model is asked which candidates are the same. */
export interface Judging extends Pick<LlmWork, 'model' | 'systemPrompt' | 'reprompt'> {
  prompt?: RecordTemplate;
}

/** Every kind that finds candidates has this. Without `judging` it asks for no verdict. */
export interface Matching extends Finding {
  judging?: Judging;
}
