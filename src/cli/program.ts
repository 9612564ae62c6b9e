import { packageVersion } from '../base/package.js';
import { Command } from './commander.js';
import { withExamples } from './flags.js';
import { declareChecks } from './groups/checks.js';
import type { Declare } from './groups/declare.js';
import { declareOperations } from './groups/operations.js';
import { declareQuality } from './groups/quality.js';
import { declareResults } from './groups/results.js';
import { declareRunning } from './groups/running.js';
import { declareSite } from './groups/site.js';
import { refuseStrayWords, withAdvice } from './slips.js';
import type { Terminal } from './terminal/streams.js';

export function createProgram(terminal: Terminal, onStatus: (status: number) => void): Command {
  const program = new Command('agac')
    .description('Run language models over folders of documents and tables, and never pay twice.')
    .version(packageVersion())
    .option('-q, --quiet', 'print only warnings and errors')
    .option('--debug', 'print every event, and stack traces')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (message, write) => write(withAdvice(message)) })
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
