import type { Location } from '../../base/diagnostic.js';
import { digestOf } from '../../base/digest.js';
import type { JsonObject } from '../../base/json.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import { runScript } from '../../tools/index.js';
import type { ToolCallOptions } from '../../tools/types.js';
import { asWritten, withGivenTexts } from '../../workflow/document/given-text.js';
import type { RecordScope, RecordTemplate } from '../../workflow/language/template/types.js';
import type { Action, Plan, Work } from '../../workflow/plan.js';
import type { Environment } from '../../workflow/project/project.js';
import { variablesIn } from '../../workflow/project/secrets.js';
import { ToolInputs } from '../code/input.js';
import { outputsOfValue, validated } from '../code/output.js';
import type { Resources, StepRunner } from '../kind.js';

export interface ScriptWork extends Work {
  command: string | readonly RecordTemplate[];
  /** This is the command as one line for showing, without secrets. */
  shown: string;
  env: ReadonlyMap<string, RecordTemplate>;
  /** Holds the value of each `${NAME}` in `env`. A secret stands as its name, so a new key runs nothing again. */
  filledIn: readonly string[];
  parse: 'text' | 'json' | 'lines';
  location: Location;
}

/** All that differs between two calls of one script. */
interface ScriptInput {
  command: string | string[];
  /** The values are rendered, and still hold their `${NAME}`. */
  variables: (readonly [name: string, value: string])[];
  given: JsonObject[];
}

export function scriptRunner(action: Action<ScriptWork>, { plan, code }: Resources): StepRunner {
  const { work } = action;
  const inputs = new ToolInputs(action.scope, action.scope.observe);
  const perform = scriptPerformer(action, plan);

  const fillsIn = new Set([...work.env.values()].filter(({ text }) => variablesIn(text).length > 0));

  return (step, context) => {
    const { view, members } = step;
    const { scope, schema } = context;
    const command =
      typeof work.command === 'string' ? work.command : work.command.map((item) => asWritten(item.render(scope)));
    const variables = [...work.env].map(
      ([name, template]) => [name, template.render(fillsIn.has(template) ? inert(scope) : scope)] as const,
    );
    const given = (members ?? [view]).map((each) => inputs.namespacesOf(each));
    const digest = digestOf([command, variables, work.filledIn, work.parse, action.isGroup, action.watchedDigest]);
    const input: ScriptInput = { command, variables, given };
    return code.call(context, {
      step,
      work: { code: digest, seed: inputs.seedDigest, inputs: given.map((each) => stringifyJson(each)) },
      remoteInput: input,
      perform: (options) => perform(input, options),
      interpret: (raw) => validated(outputsOfValue(action, parseJson(raw)), schema, {}),
    });
  };
}

export function scriptPerformer(
  { scope, isGroup, work }: Action<ScriptWork>,
  { project }: Plan,
): (input: ScriptInput, options: ToolCallOptions) => Promise<string> {
  const shown = new ToolInputs(scope, scope.observe).seed;
  const seed = Object.keys(shown).length > 0 ? shown : undefined;
  // Python would go on using a module's compiled copy after an edit within the same second.
  const importsPython = (work.uses?.code ?? []).filter((file) => file.endsWith('.py')).length > 1;
  const settings = importsPython ? { PYTHONDONTWRITEBYTECODE: '1' } : {};
  return ({ command, variables, given }, options) => {
    const env = { ...settings, ...project.env, ...environmentOf(work, variables, project.env) };
    const withSeed = given.map((each) => ({ ...each, seed }));
    const input = stringifyJson(isGroup ? withSeed : withSeed[0]);
    return runScript({ command, env, cwd: project.root, parse: work.parse }, input, options);
  };
}

function inert(scope: RecordScope): RecordScope {
  const lookup = (name: string) => {
    const value = scope.lookup(name);
    return value && withGivenTexts(value);
  };
  return { ...scope, lookup };
}

/** Only the `${NAME}` that the workflow itself wrote are filled in, so that a record cannot ask for another secret. */
function environmentOf(work: ScriptWork, rendered: ScriptInput['variables'], env: Environment): Record<string, string> {
  const fill = (value: string, variable: string) => value.replaceAll(`\${${variable}}`, () => env[variable] ?? '');
  const entries = rendered.map(([name, value]) => [
    name,
    asWritten(variablesIn(work.env.get(name)?.text ?? '').reduce(fill, value)),
  ]);
  return Object.fromEntries(entries);
}
