import { type Json, parseJson } from '../base/json.js';
import type { CompileOptions } from '../run/options.js';
import { type Command, InvalidArgumentError, Option } from './commander.js';

// Flags that several commands share.

export interface WorkflowFlags {
  workflow?: string;
  agent?: string;
  json?: boolean;
}

export interface CompileFlags extends WorkflowFlags {
  var?: Record<string, Json>;
  model?: string;
  input?: string;
  userCode?: string;
}

export function withWorkflowFlag(command: Command, ifLeftOut = 'may be left out if there is only one'): Command {
  return command
    .option('-w, --workflow <name>', `the workflow; ${ifLeftOut}`)
    .addOption(new Option('-a, --agent <name>', 'another name for -w').conflicts('workflow'));
}

export function withCompileFlags(command: Command): Command {
  return withVarFlag(withUserCodeFlag(withWorkflowFlag(command)))
    .option('--model <vendor:name>', 'use this model in every action that asks one; `mock` needs no key')
    .option('--input <dir>', "read this folder, or file, instead of the workflow's own input");
}

export function withVarFlag(command: Command): Command {
  return command.option('--var <name=value>', "a value for the workflow's template; may be repeated", addVariable);
}

/** Adds the flags of the commands in which `-a` names an action. */
export function withStoreFlags(command: Command): Command {
  return withJsonFlag(command).option('-w, --workflow <name>', 'the workflow; may be left out if there is only one');
}

export function withUserCodeFlag(command: Command): Command {
  return command.option('-u, --user-code <dir>', 'a further folder of tools');
}

export function withJsonFlag(command: Command): Command {
  return command.option('--json', 'print JSON');
}

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

export function compileOptionsOf(flags: CompileFlags): CompileOptions {
  return {
    workflow: flags.workflow ?? flags.agent,
    vars: flags.var,
    model: flags.model,
    input: flags.input,
    toolFolder: flags.userCode,
  };
}

export function wholeNumberFrom(least: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number.isSafeInteger(Number(text))) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number, ${least} or more.`);
  };
}

export function collected(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('It must be a whole number up to 65535.');
}

export function dollars(text: string): number {
  const amount = text.replace(/^\$/, '');
  if (/^(\d+\.?\d*|\.\d+)$/.test(amount)) return Number(amount);
  throw new InvalidArgumentError('It must be an amount in US dollars, such as 2.50.');
}

function addVariable(text: string, earlier: Record<string, Json> = {}): Record<string, Json> {
  const [, name, value] = /^([A-Za-z_]\w*)=(.*)$/s.exec(text) ?? [];
  if (name === undefined || value === undefined) throw new InvalidArgumentError('Write it as name=value.');
  return { ...earlier, [name]: typedValue(value) };
}

/** Numbers, booleans, lists and maps are read as such. `007` and `1.10` stay as they were typed. */
function typedValue(text: string): Json {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  try {
    const value = parseJson(text);
    return typeof value === 'object' || String(value) === text ? value : text;
  } catch {
    return text;
  }
}
