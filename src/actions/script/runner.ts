import { digestOf } from '../../base/digest.js';
import type { JsonObject } from '../../base/json.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import { runScript } from '../../tools/index.js';
import type { ToolCallOptions } from '../../tools/types.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import type { Action, Plan, Work } from '../../workflow/plan.js';
import { ToolInputs } from '../code/input.js';
import { outputsOfValue, validated } from '../code/output.js';
import type { Resources, StepRunner } from '../kind.js';
import { filled, fillingsOf } from './variables.js';

export interface ScriptWork extends Work {
  command: string | readonly RecordTemplate[];
  /** This is the command as one line for showing, without secrets. */
  shown: string;
  env: ReadonlyMap<string, RecordTemplate>;
  /** Holds the value of each `${NAME}` in `env`. A credential stands as its name, so a new key runs nothing again. */
  filledIn: readonly string[];
  formerlyFilledIn: readonly string[];
  parse: 'text' | 'json' | 'lines';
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
  const fillings = fillingsOf(work, plan.secrets, plan.project.env);

  return ({ view, members }, context) => {
    const { scope, schema } = context;
    const command = typeof work.command === 'string' ? work.command : work.command.map((item) => item.render(scope));
    const variables = [...work.env].map(([name, template]) => [name, template.render(scope)] as const);
    const given = (members ?? [view]).map((each) => inputs.namespacesOf(each));
    const [digest = '', ...formerCodes] = fillings.map((filledIn) =>
      digestOf([command, variables, filledIn, work.parse, action.isGroup, action.watchedDigest]),
    );
    const input: ScriptInput = { command, variables, given };
    return code.call(context, {
      work: { code: digest, seed: inputs.seedDigest, inputs: given.map((each) => stringifyJson(each)) },
      formerCodes,
      alsoGiven: () => plan.secrets.withoutPrinted(stringifyJson([command, variables])),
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
  return ({ command, variables, given }, options) => {
    const withSeed = given.map((each) => ({ ...each, seed }));
    const input = stringifyJson(isGroup ? withSeed : withSeed[0]);
    const own = variables.map(([name, value]) => [
      name,
      filled(name, work.env.get(name)?.text ?? '', value, input, project.env),
    ]);
    const env = { ...project.env, ...Object.fromEntries(own) };
    return runScript({ command, env, cwd: project.root, parse: work.parse }, input, options);
  };
}
