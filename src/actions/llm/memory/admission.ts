import { isJsonObject, stringifyJson } from '../../../base/json.js';
import { type FieldPath, valueAt } from '../../../base/paths.js';
import { textsIn } from '../../../base/texts.js';
import type { Examples, NewExample } from '../../../store/examples.js';
import { breachesOfAnswer } from '../../../workflow/contracts/answers.js';
import { InputFilter } from '../../../workflow/contracts/requests.js';
import type { OutputSchema } from '../../../workflow/language/schema/types.js';
import type { Action, Plan } from '../../../workflow/plan.js';
import type { LlmWork, Memory } from '../work.js';
import { llmActionsOf } from '../work.js';
import { partRead } from './example-inputs.js';
import { isNearDuplicate, termsOf } from './likeness.js';

const CANDIDATES_COMPARED = 10;

export type Learner = Action<LlmWork & { memory: Memory }>;

export function learnersOf({ actions }: Plan): Learner[] {
  return llmActionsOf(actions).filter((action): action is Learner => action.work.memory !== undefined);
}

/** Stores an example and returns its id, or else says why it is not fit. */
export function admit(
  plan: Plan,
  action: Learner,
  examples: Examples,
  offered: Omit<NewExample, 'action'>,
): number | string[] {
  const { outputField, baseName } = action;
  const input = partRead(action, offered.input);
  const given = plan.secrets.redactData(offered.output, () => [stringifyJson(offered.input)]);
  const output = outputField !== undefined && isJsonObject(given) ? (given[outputField] ?? null) : given;
  const problems = problemsOfExample(action, action.schema, { input, output });
  if (problems.length > 0) return problems;

  const terms = termsOf(input);
  if (terms.length === 0) return ['Its input has no words in the fields that the action reads'];
  const duplicate = examples
    .withTerms(baseName, terms, CANDIDATES_COMPARED)
    .find((other) => isNearDuplicate(other.input, input));
  // Of two answers to nearly the same input, a correction wins.
  if (duplicate && offered.origin === 'corrected') examples.remove(duplicate.id);
  else if (duplicate) return [`It is a near-duplicate of example ${duplicate.id}`];
  return examples.add({ ...offered, action: baseName, input, output }, terms);
}

/** Says why an example is unfit. This is checked at each use, since the schema or the contract may have changed. */
export function problemsOfExample(
  { outputField, work }: Learner,
  schema: OutputSchema | undefined,
  { input, output }: Pick<NewExample, 'input' | 'output'>,
): string[] {
  if (outputField !== undefined && typeof output !== 'string') return ['Its output must be text'];
  if (outputField === undefined && schema === undefined && !isJsonObject(output))
    return ['Its output must be a JSON object'];
  const problems = schema?.validate(output).problems ?? [];
  if (work.contract === undefined) return problems;

  const read = (path: FieldPath) => valueAt(input, path) ?? valueAt(input, path.slice(1)) ?? input;
  const breaches = [
    ...new InputFilter(work.contract.input, '')
      .breachesIn(textsIn([input, output]).join('\n'))
      .filter(({ severity, rule }) => severity === 'high' || rule === 'prompt_injection'),
    ...breachesOfAnswer(work.contract, outputField === undefined ? output : { [outputField]: output }, { read }),
  ];
  return [...problems, ...breaches.map(({ message }) => message)];
}
