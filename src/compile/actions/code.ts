import type { ScriptWork, ToolWork } from '../plan.js';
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
    return template ? [[name, template] as const] : [];
  });
  if (command === undefined) {
    const hint = 'Add one, as in "command: [python3, count.py]".';
    parts.missing('command', `The script action "${parts.declaration.base}" has no command.`, hint);
    return undefined;
  }
  if (typeof command === 'string') return { kind: 'script', command, env: new Map(variables), parse };
  const items = command.flatMap((item, index) => parts.template(String(item), 'command', index) ?? []);
  return { kind: 'script', command: items, env: new Map(variables), parse };
}
