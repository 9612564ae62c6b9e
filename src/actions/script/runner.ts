import type { Location } from '../../base/diagnostic.js';
import { digestOf } from '../../base/digest.js';
import type { JsonObject } from '../../base/json.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import { runScript } from '../../tools/index.js';
import type { ToolCallOptions } from '../../tools/types.js';
import { asWritten, withGivenTexts } from '../../workflow/document/given-text.js';
import type { RecordScope, RecordTemplate } from '../../workflow/language/template/types.js';
import type { Action, Plan, Work } from '../../workflow/plan.js';
import { variablesIn } from '../../workflow/project/secrets.js';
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
  const fillings = fillingsOf(work, plan.project.env);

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
    const [digest = '', ...formerCodes] = fillings.map((filledIn) =>
      digestOf([command, variables, filledIn, work.parse, action.isGroup, action.watchedDigest]),
    );
    const input: ScriptInput = { command, variables, given };
    return code.call(context, {
      step,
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
  // Python would go on using a module's compiled copy after an edit within the same second.
  const importsPython = (work.uses?.code ?? []).filter((file) => file.endsWith('.py')).length > 1;
  const settings = importsPython ? { PYTHONDONTWRITEBYTECODE: '1' } : {};
  return ({ command, variables, given }, options) => {
    const withSeed = given.map((each) => ({ ...each, seed }));
    const input = stringifyJson(isGroup ? withSeed : withSeed[0]);
    const own = variables.map(([name, value]) => [name, filled(work.env.get(name)?.text ?? '', value, project.env)]);
    const env = { ...settings, ...project.env, ...Object.fromEntries(own) };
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
