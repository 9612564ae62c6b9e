import type { Command } from './commander.js';

// Advises on natural slips on the command line, which deserve more than "unknown".

const ADVICE = new Map([
  ['--dry-run', '`agac estimate` shows what a run would ask and cost.'],
  ['--force', 'To ask again, `agac run` takes --fresh.'],
  ['--action', 'To run one action, `agac run` takes --select ACTION.'],
  ['--format', '`agac export` takes the format from the name given to -o.'],
  ['-o', '`agac export -o FILE` writes the records to a file.'],
  ['list', '`agac validate` lists the workflows, and `agac preview` their actions.'],
  ['new', 'Write agent_workflow/NAME/agent_config/NAME.yml, or copy an example with `agac init --example NAME`.'],
  ['tools', '`agac list-udfs` lists the tools.'],
]);

export function withAdvice(message: string): string {
  if (message.includes("'-a, --agent <name>' cannot be used"))
    return 'error: in this command -a is another name for -w, and takes no action.\n';
  const [line = '', word = ''] = /^error: unknown (?:option|command) '([^'=]*).*/.exec(message) ?? [];
  return ADVICE.has(word) ? `${line}. ${ADVICE.get(word)}\n` : message;
}

export function refuseStrayWords(command: Command): void {
  const stray = command.args[command.registeredArguments.length];
  if (stray === undefined || command.registeredArguments.at(-1)?.variadic) return;
  command.error(`error: unexpected argument '${stray}'.${adviceOn(stray, command)}`);
}

function adviceOn(stray: string, command: Command): string {
  const { workflow, agent, action, input } = command.opts();
  const has = (flag: string) => command.options.some(({ long }) => long === flag);
  const isFile = /\.(?!ya?ml$)\w+$|\//.test(stray);
  if (isFile && has('--output')) return ` Name the file with -o ${stray}.`;
  if (isFile && has('--input'))
    return input ? ' --input takes one file or folder.' : ` Name the input with --input ${stray}.`;
  const ways = [
    ...(has('--workflow') && !(workflow ?? agent) ? [`a workflow with -w ${stray}`] : []),
    ...(has('--action') && !action ? [`an action with -a ${stray}`] : []),
  ];
  return ways.length > 0 ? ` Name ${ways.join(', or ')}.` : '';
}
