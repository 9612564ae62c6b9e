import * as z from 'zod';
import type { ActionCompiler } from '../../workflow/action/compiler.js';
import { commandFiles } from '../../workflow/action/watched-files.js';
import type { ConfigOf } from '../../workflow/config/forms.js';
import { choice, perRecord, scalar, text } from '../../workflow/config/forms.js';
import { asWritten } from '../../workflow/document/given-text.js';
import type { Action } from '../../workflow/plan.js';
import { howToSet, variablesIn } from '../../workflow/project/secrets.js';
import { FileChanges } from '../code/file-changes.js';
import type { ActionKind } from '../kind.js';
import type { ScriptWork } from './runner.js';
import { scriptPerformer, scriptRunner } from './runner.js';
import { checkProgram, usesOfScript } from './uses.js';

const keys = {
  command: perRecord(
    'items',
    z.union([text, z.array(scalar).min(1)]).describe('A list of templates, or one line for the shell.'),
  ),
  env: perRecord(
    'values',
    z.record(z.string(), scalar).describe('Variables for the command. The values are templates.'),
  ),
  parse: choice('text', 'json', 'lines'),
};

type ScriptCompiler = ActionCompiler<ConfigOf<typeof keys>>;

/** Runs a command, with the record as JSON on its standard input. */
export const scriptKind: ActionKind<ScriptWork, typeof keys> = {
  name: 'script',
  keys,
  identifyingKey: 'command',
  compile: compileScript,
  signature: ({ command, env, filledIn, parse }) => ({
    command: typeof command === 'string' ? command : command.map(({ signature }) => signature),
    env: [...env].map(([name, { signature }]) => [name, signature]),
    filledIn,
    parse,
  }),
  signedKeys: ['kind', 'command', 'env', 'parse'],
  models: () => [],
  describe: ({ shown }) => ({ runs: shown }),
  runner: scriptRunner,
  code: {
    concurrency: 8,
    version: (action) => [versionOf(action), action.used.files],
    check: checkProgram,
    remotePerformer(action, plan) {
      const perform = scriptPerformer(action, plan);
      const changes = new FileChanges(action);
      return (input, options) => changes.strictly(() => perform(input, options));
    },
  },
};

async function compileScript(compiler: ScriptCompiler): Promise<ScriptWork | undefined> {
  const { command, env = {}, parse = 'text' } = compiler.settings.values;
  compiler.runsCode = true;
  const variables = Object.entries(env).flatMap(([name, written]) => {
    const template = compiler.template(String(written), 'env', name);
    if (template) checkVariables(compiler, name, template.text);
    return template ? [[name, template] as const] : [];
  });
  if (command === undefined) {
    const hint = 'Add one, as in "command: [python3, count.py]".';
    compiler.missing('command', `The script action "${compiler.declaration.base}" has no command.`, hint);
    return undefined;
  }

  const { project, secrets } = compiler.compilation;
  const names = variables.flatMap(([, template]) => variablesIn(template.text));
  const compiled =
    typeof command === 'string'
      ? command
      : command.flatMap((item, index) => compiler.template(String(item), 'command', index) ?? []);
  return {
    command: compiled,
    shown: secrets.redactMessage(textsOfCommand(compiled).join(' ')),
    env: new Map(variables),
    filledIn: names.map((name) => secrets.valueForFingerprint(name)),
    formerlyFilledIn: names.map((name) => secrets.former.ofScriptVariable(project.env[name] ?? '')),
    parse,
    location: compiler.settings.locate('command'),
    readsFiles: commandFiles(compiled, project.root),
    uses: await usesOfScript({ command: compiled, env: new Map(variables) }, project),
  };
}

/** `${NAME}` is filled in when the command runs, and a variable that is not set becomes empty. */
function checkVariables({ compilation, settings }: ScriptCompiler, key: string, value: string): void {
  for (const name of variablesIn(value)) {
    compilation.secrets.addIfSecret(name);
    if (compilation.project.env[name] !== undefined) continue;
    compilation.diagnostics.warning(
      `${name} is not set, so it is empty here.`,
      settings.locate('env', key),
      howToSet(name),
    );
  }
}

function textsOfCommand(command: ScriptWork['command']): string[] {
  return typeof command === 'string' ? [command] : command.map((item) => asWritten(item.text));
}

/** A worker has credentials of its own, so only the other variables must agree. */
function versionOf({ work }: Action<ScriptWork>): unknown {
  const variables = [...work.env.values()].map((template) => template.text);

  return [[...textsOfCommand(work.command), ...variables, ...work.filledIn], work.parse];
}
