import type { Diagnostics } from '../../base/diagnostic.js';
import { usesOfCommand } from '../../tools/commands/command-uses.js';
import { type MissingProgram, missingProgram } from '../../tools/commands/programs.js';
import { COMPUTED, INPUT_PATH, type Uses } from '../../tools/uses.js';
import { asWritten } from '../../workflow/document/given-text.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import type { Action, Plan } from '../../workflow/plan.js';
import type { Environment, Project } from '../../workflow/project/project.js';
import type { ScriptWork } from './runner.js';

type Command = Pick<ScriptWork, 'command' | 'env'>;

const TAG = /\{%.*%\}|\{\{.*?\}\}/gs;
const INPUT_TAG = /^\{\{\s*source(?:\.|\[["'])(?:path|filename)["'\]]*\s*\}\}$/;

const FAULTS: Record<MissingProgram['fault'], [string, string]> = {
  'not on the PATH': ['is not on the PATH', 'Install it, or give its path from the project root, as in "./bin/NAME".'],
  'no such file': ['does not exist', 'A path starts at the project root.'],
  'not executable': ['is not executable', 'Run "chmod +x" on it, or put its interpreter before it.'],
};

export async function usesOfScript(work: Command, { root, env }: Project): Promise<Uses> {
  const uses = await usesOfCommand(commandOf(work), { root, env: environmentOf(work, env), ownEnv: env });
  const templates = [...(typeof work.command === 'string' ? [] : work.command), ...work.env.values()];
  const passesInput = templates.some(({ references }) =>
    references.some(({ path }) => path.at(-2) === 'source' && ['path', 'filename'].includes(path.at(-1) ?? '')),
  );
  const opensFiles = uses.unseen.length + uses.reads.length + uses.code.length > 0;
  // What `env` sets is in the fingerprint already.
  const variables = uses.variables.filter((name) => !work.env.has(name));
  return { ...uses, variables, mayOpenInput: uses.mayOpenInput || (passesInput && opensFiles) };
}

/** Reports a program that the command needs and this machine lacks. */
export function checkProgram({ work }: Action<ScriptWork>, { project, secrets }: Plan, diagnostics: Diagnostics): void {
  const missing = missingProgram(commandOf(work), { cwd: project.root, env: environmentOf(work, project.env) });
  if (missing === undefined) return;
  const [fault, hint] = FAULTS[missing.fault];
  const isWholeLine = missing.fault !== 'not executable' && missing.name.includes(' ');
  const advice = isWholeLine ? 'In a list, each argument is an item of its own.' : hint;
  diagnostics.error(
    secrets.redactMessage(`The command needs "${missing.name}", which ${fault}.`),
    work.location,
    advice,
  );
}

function commandOf({ command }: Command): string | string[] {
  return typeof command === 'string' ? command : command.map((item) => asWritten(outlineOf(item)));
}

function environmentOf(work: Command, env: Environment): Environment {
  const filled = (template: RecordTemplate) =>
    outlineOf(template).replace(/\$\{(\w+)\}/g, (_, name) => env[name] ?? '');
  return { ...env, ...Object.fromEntries([...work.env].map(([name, value]) => [name, asWritten(filled(value))])) };
}

/** Gives a template's text with a mark for each part that depends on the record. */
function outlineOf({ text, references, dispatches }: RecordTemplate): string {
  if (references.length + dispatches.length === 0) return text;
  return text.replace(TAG, (tag) => (INPUT_TAG.test(tag) ? INPUT_PATH : COMPUTED));
}
