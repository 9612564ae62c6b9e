import type { Contract } from '../../workflow/contracts/types.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import type { Model, Work } from '../../workflow/plan.js';
import type { LlmWork } from '../llm/work.js';

/** Says how a record's candidates are found. */
export interface Finding {
  comparesTexts?: boolean;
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

/** Says which list is searched. */
export interface ListWork extends Work {
  items: NonNullable<Work['items']>;
  /** Gives the text of an `item`. */
  text?: RecordTemplate;
  /** The file or folder that the list was read from, if it is a seed. */
  seedFile?: string;
}
