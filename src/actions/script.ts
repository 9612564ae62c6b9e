import type { Action, ScriptWork } from '../compile/plan.js';
import type { ActionRunner } from '../engine/step.js';
import type { RecordScope, RecordTemplate } from '../language/template/types.js';
import type { Environment } from '../project/project.js';
import { variablesIn } from '../project/secrets.js';
import { runScript } from '../tools/index.js';
import { digestOf } from '../values/digest.js';
import { parseJson, stringifyJson } from '../values/json.js';
import { CodeCalls } from './code-calls.js';
import { outputsOfValue, validated } from './code-output.js';
import { withPreparation } from './preparation.js';
import type { Services } from './services.js';
import { ToolInputs } from './tool-input.js';

const SCRIPTS_AT_ONCE = 8;

export function scriptRunner(action: Action, work: ScriptWork, services: Services): ActionRunner {
  const { project } = services;
  const calls = new CodeCalls(action, services, 'action', SCRIPTS_AT_ONCE);
  const inputs = new ToolInputs(action.scope, action.scope.observe);
  const seed = Object.keys(inputs.seed).length > 0 ? inputs.seed : undefined;

  return withPreparation(action, services, ({ about, view, members }, { scope, schema, key }) => {
    const command = typeof work.command === 'string' ? work.command : work.command.map((item) => item.render(scope));
    const variables = [...work.env].map(([name, template]) => [name, template.render(scope)]);
    const given = (members ?? [view]).map((each) => inputs.namespacesOf(each));
    const code = digestOf([command, variables, work.filledIn, work.parse, action.isGroup, action.watchedDigest]);

    return calls.call({
      about,
      basis: {
        action: action.name,
        key,
        work: { code, seed: inputs.seedDigest, inputs: given.map((each) => stringifyJson(each)) },
      },
      perform: (options) => {
        const env = { ...project.env, ...environmentOf(work.env, scope, project.env) };
        const withSeed = given.map((each) => ({ ...each, seed }));
        return runScript(
          { command, env, cwd: project.root, parse: work.parse },
          stringifyJson(members ? withSeed : withSeed[0]),
          options,
        );
      },
      interpret: (raw) => validated(outputsOfValue(action, parseJson(raw)), schema, {}),
    });
  });
}

/** Only the `${NAME}` that the workflow itself wrote are filled in, so that a record cannot ask for another secret. */
function environmentOf(
  templates: ReadonlyMap<string, RecordTemplate>,
  scope: RecordScope,
  env: Environment,
): Record<string, string> {
  const entries = [...templates].map(([name, template]) => {
    const fill = (value: string, variable: string) => value.replaceAll(`\${${variable}}`, () => env[variable] ?? '');
    return [name, variablesIn(template.text).reduce(fill, template.render(scope))];
  });
  return Object.fromEntries(entries);
}
