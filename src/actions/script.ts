import { digestOf } from '../base/digest.js';
import { parseJson, stringifyJson } from '../base/json.js';
import type { ActionRunner } from '../engine/step.js';
import { runScript } from '../tools/index.js';
import type { ToolCallOptions } from '../tools/types.js';
import type { Action, ScriptWork } from '../workflow/plan.js';
import type { Environment, Project } from '../workflow/project/project.js';
import { variablesIn } from '../workflow/project/secrets.js';
import { CodeCalls } from './code-calls.js';
import { outputsOfValue, validated } from './code-output.js';
import { withPreparation } from './preparation.js';
import type { ScriptTask } from './remote/jobs.js';
import type { Services } from './services.js';
import { ToolInputs } from './tool-input.js';

const SCRIPTS_AT_ONCE = 8;

export function scriptRunner(action: Action, work: ScriptWork, services: Services): ActionRunner {
  const calls = new CodeCalls(action, services, 'action', SCRIPTS_AT_ONCE);
  const inputs = new ToolInputs(action.scope, action.scope.observe);
  const perform = scriptPerformer(action, work, services.project);

  return withPreparation(action, services, ({ about, view, members }, { scope, schema, key }) => {
    const command = typeof work.command === 'string' ? work.command : work.command.map((item) => item.render(scope));
    const variables = [...work.env].map(([name, template]) => [name, template.render(scope)] as const);
    const given = (members ?? [view]).map((each) => inputs.namespacesOf(each));
    const code = digestOf([command, variables, work.filledIn, work.parse, action.isGroup, action.watchedDigest]);
    const task: ScriptTask = { kind: 'script', command, variables, given };

    return calls.call({
      about,
      basis: {
        action: action.name,
        key,
        work: { code, seed: inputs.seedDigest, inputs: given.map((each) => stringifyJson(each)) },
      },
      task,
      perform: (options) => perform(task, options),
      interpret: (raw) => validated(outputsOfValue(action, parseJson(raw)), schema, {}),
    });
  });
}

export function scriptPerformer(
  { scope, isGroup }: Action,
  work: ScriptWork,
  project: Project,
): (task: ScriptTask, options: ToolCallOptions) => Promise<string> {
  const shown = new ToolInputs(scope, scope.observe).seed;
  const seed = Object.keys(shown).length > 0 ? shown : undefined;
  return ({ command, variables, given }, options) => {
    const env = { ...project.env, ...environmentOf(work, variables, project.env) };
    const withSeed = given.map((each) => ({ ...each, seed }));
    const input = stringifyJson(isGroup ? withSeed : withSeed[0]);
    return runScript({ command, env, cwd: project.root, parse: work.parse }, input, options);
  };
}

/** Only the `${NAME}` that the workflow itself wrote are filled in, so that a record cannot ask for another secret. */
function environmentOf(work: ScriptWork, rendered: ScriptTask['variables'], env: Environment): Record<string, string> {
  const fill = (value: string, variable: string) => value.replaceAll(`\${${variable}}`, () => env[variable] ?? '');
  const entries = rendered.map(([name, value]) => [
    name,
    variablesIn(work.env.get(name)?.text ?? '').reduce(fill, value),
  ]);
  return Object.fromEntries(entries);
}
