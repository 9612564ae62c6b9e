import type { Json, JsonObject } from '../../base/json.js';
import type { Output, Result, StepOutputs } from '../../engine/step.js';
import type { OutputSchema } from '../../workflow/language/schema/types.js';
import type { Action } from '../../workflow/plan.js';
import { listProblems } from '../problems.js';

/** Gives the records that a tool's or a script's return value stands for. */
export function outputsOfValue({ outputField }: Action, value: Json): StepOutputs {
  if (value === null) return { outputs: [], isSplit: false };
  if (outputField !== undefined) return { outputs: [{ content: { [outputField]: value } }], isSplit: false };
  if (!Array.isArray(value)) return { outputs: [{ content: value }], isSplit: false };
  return { outputs: value.map((content) => ({ content })), isSplit: true };
}

/**
 * Checks outputs against the action's schema: all together where it describes a list, else each by itself.
 * `wholeOf` gives the full content of an output that holds only changes.
 */
export function validated(
  { outputs, isSplit }: StepOutputs,
  schema: OutputSchema | undefined,
  metadata: JsonObject,
  wholeOf: (output: Output) => Json = ({ content }) => content,
): Result {
  if (schema === undefined || outputs.length === 0) return { kind: 'outputs', outputs, isSplit, metadata };

  const { values, problems } = check(outputs.map(wholeOf), isSplit, schema);
  if (problems.length > 0) {
    return { kind: 'failed', reason: `The output does not fit the schema: ${listProblems(problems)}`, metadata };
  }
  const withDefaults = outputs.map((output, index) =>
    output.kept ? output : { ...output, content: values[index] as Json },
  );
  return { kind: 'outputs', outputs: withDefaults, isSplit, metadata };
}

function check(contents: Json[], isList: boolean, schema: OutputSchema): { values: Json[]; problems: string[] } {
  if (isList && schema.isArray) {
    const { value, problems } = schema.validate(contents);
    return { values: value as Json[], problems };
  }
  const checked = contents.map((content) => schema.validate(content));
  return {
    values: checked.map(({ value }) => value),
    problems: checked.flatMap(({ problems }, index) =>
      problems.map((problem) => (isList ? `in item ${index + 1}, ${problem}` : problem)),
    ),
  };
}
