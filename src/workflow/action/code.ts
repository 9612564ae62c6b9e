import type { ScriptWork, ToolWork } from '../plan.js';
import { howToSet, variablesIn } from '../project/secrets.js';
import type { ActionParts } from './parts.js';

// The two kinds of action that run the user's own code.

export async function compileTool(parts: ActionParts): Promise<ToolWork | undefined> {
  const { settings, declaration } = parts;
  if (settings.values.impl === undefined) {
    parts.missing('impl', `The tool action "${declaration.base}" names no function.`, 'Add "impl: FUNCTION".');
  }
  const tool = await parts.tool(settings.values.impl, settings.locate('impl'));
  return tool && { kind: 'tool', tool };
}

export async function compileScript(parts: ActionParts): Promise<ScriptWork | undefined> {
  const { command, env = {}, parse = 'text' } = parts.settings.values;
  const variables = Object.entries(env).flatMap(([name, text]) => {
    const template = parts.template(String(text), 'env', name);
    if (template) noteVariables(parts, name, template.text);
    return template ? [[name, template] as const] : [];
  });
  if (command === undefined) {
    const hint = 'Add one, as in "command: [python3, count.py]".';
    parts.missing('command', `The script action "${parts.declaration.base}" has no command.`, hint);
    return undefined;
  }
  const { project, secrets } = parts.compilation;
  const { redact, redactMessage } = secrets;
  const filledIn = variables
    .flatMap(([, { text }]) => variablesIn(text))
    .map((name) => redact(project.env[name] ?? ''));
  const script = { kind: 'script', env: new Map(variables), filledIn, parse } as const;
  if (typeof command === 'string') return { ...script, command, shown: redactMessage(command) };
  const items = command.flatMap((item, index) => parts.template(String(item), 'command', index) ?? []);
  return { ...script, command: items, shown: redactMessage(items.map(({ text }) => text).join(' ')) };
}

/** `${NAME}` is filled in when the command runs, and a variable that is not set becomes empty. */
function noteVariables({ compilation, settings }: ActionParts, key: string, text: string): void {
  for (const name of variablesIn(text)) {
    compilation.secrets.addIfSecret(name);
    if (compilation.project.env[name] !== undefined) continue;
    const hint = howToSet(name);
    compilation.diagnostics.warning(`${name} is not set, so it is empty here.`, settings.locate('env', key), hint);
  }
}
