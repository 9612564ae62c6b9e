import { packageVersion } from '../values/package.js';
import { Command } from './commander.js';
import { withExamples } from './flags.js';
import { declareChecks } from './groups/checks.js';
import type { Declare } from './groups/declare.js';
import { declareOperations } from './groups/operations.js';
import { declareQuality } from './groups/quality.js';
import { declareResults } from './groups/results.js';
import { declareRunning } from './groups/running.js';
import { declareSite } from './groups/site.js';
import type { Terminal } from './terminal/streams.js';

export function createProgram(terminal: Terminal, onStatus: (status: number) => void): Command {
  const program = new Command('agac')
    .description('Run language models over folders of documents and tables, and never pay twice.')
    .version(packageVersion())
    .option('-q, --quiet', 'print only warnings and errors')
    .option('--debug', 'print every event, and stack traces')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help to see the usage.')
    .exitOverride();
  withExamples(program, 'agac init my-project && cd my-project && agac run', 'agac run --help');

  const declare: Declare = (command, load, ...examples) => {
    withExamples(command.allowExcessArguments(), ...examples).action(async () => {
      refuseStrayWords(command);
      const { quiet = false, debug = false } = program.opts();
      terminal.isQuiet = quiet;
      terminal.isDebug = debug || /^(1|true)$/i.test(process.env.AGENT_ACTIONS_DEBUG ?? '');
      const handle = await load();
      onStatus(await handle(terminal, command.opts() as never, ...command.args));
    });
  };
  declareRunning(program.commandsGroup('Running:'), declare);
  declareResults(program.commandsGroup('Reading results:'), declare);
  declareOperations(program.commandsGroup('Unattended, and on many machines:'), declare);
  declareSite(program.commandsGroup('In a browser:'), declare);
  declareQuality(program.commandsGroup('Getting better answers:'), declare);
  declareChecks(program.commandsGroup('Looking without running:'), declare);
  return program;
}

/** `agac run NAME` is a natural slip, which deserves more than a count of arguments. */
function refuseStrayWords(command: Command): void {
  const stray = command.args[command.registeredArguments.length];
  if (stray === undefined || command.registeredArguments.at(-1)?.variadic) return;
  const has = (flag: string) => command.options.some(({ long }) => long === flag);
  const ways = [
    ...(has('--workflow') ? [`a workflow with -w ${stray}`] : []),
    ...(has('--action') ? [`an action with -a ${stray}`] : []),
  ];
  command.error(`error: unexpected argument '${stray}'.${ways.length > 0 ? ` Name ${ways.join(', or ')}.` : ''}`);
}
