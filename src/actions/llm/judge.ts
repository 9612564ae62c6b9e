import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import { valueAt } from '../../base/paths.js';
import type { RecordView, StepOutputs } from '../../engine/step.js';
import { readJsonAnswer, readTextAnswer } from '../../models/index.js';
import type { Message, Reply } from '../../models/types.js';
import type { OutputSchema } from '../../workflow/language/schema/types.js';
import type { Action } from '../../workflow/plan.js';
import type { Answer } from '../ask/answer.js';

export interface Verdict {
  /** This is undefined if the answer could not even be read. */
  value: Json | undefined;
  problems: string[];
  /** The answer is valid only because a value was read as the schema wants it. */
  isCoerced?: boolean;
}

/** An answer, and what the model is told is wrong with it. */
export interface Faulted {
  answer: Answer;
  problems: readonly string[];
}

/** What an answer is read against. */
export interface Question {
  messages: readonly Message[];
  schema: OutputSchema | undefined;
}

/** Resolves to what is wrong with the value, or to undefined if it passes. */
export type Validator = (value: Json, answer: Answer) => Promise<string | undefined>;

/** Reads a complete answer and checks it. A stored answer goes through this just as a new one does. */
export async function judge(
  action: Action,
  answer: Answer,
  question: Question,
  validator: Validator | undefined,
): Promise<Verdict> {
  const verdict = read(action, answer.reply, question);
  if (verdict.value === undefined || verdict.problems.length > 0) return verdict;
  const problem = await validator?.(verdict.value, answer);
  return problem === undefined ? verdict : { ...verdict, problems: [problem] };
}

function read({ outputField }: Action, reply: Reply, { messages, schema }: Question): Verdict {
  if (outputField !== undefined) {
    const text = readTextAnswer(reply, messages);
    if (text === '') return { value: undefined, problems: ['The reply holds only thoughts, and no answer.'] };
    return { value: { [outputField]: text }, problems: [] };
  }
  const answer = readJsonAnswer(reply, schema?.json);
  if (!answer.ok) return { value: undefined, problems: [answer.problem] };
  if (schema) return schema.validateAnswer(answer.value);
  return { value: answer.value, problems: isJsonObject(answer.value) ? [] : ['The answer must be one JSON object'] };
}

export function outputsOf(
  { scope }: Action,
  value: Json,
  schema: OutputSchema | undefined,
  view: RecordView,
): StepOutputs {
  if (schema?.isArray && Array.isArray(value)) return { outputs: value.map((content) => ({ content })), isSplit: true };
  if (scope.inherits.length === 0) return { outputs: [{ content: value }], isSplit: false };
  const inherited = scope.inherits.map(({ action, field, reviews }) => {
    const versions = [action, ...reviews].map((holder) => valueAt(view.whole(holder), [field]) ?? null);
    return [field, versions.findLast((version) => version !== null) ?? null];
  });
  return { outputs: [{ content: { ...Object.fromEntries(inherited), ...(value as JsonObject) } }], isSplit: false };
}
