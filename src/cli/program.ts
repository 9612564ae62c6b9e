import { packageVersion } from '../values/package.js';
import { Command, Option } from './commander.js';
import {
  dollars,
  portNumber,
  wholeNumberFrom,
  withCompileFlags,
  withExamples,
  withJsonFlag,
  withUserCodeFlag,
  withWorkflowFlag,
} from './flags.js';
import type { Terminal } from './terminal/streams.js';

// Only the flags are declared here. Each command is loaded when it is used, so that `--help` starts at once.

/** Resolves to the exit status. */
type Handler<Flags> = (terminal: Terminal, flags: Flags, ...operands: string[]) => Promise<number>;

type Declare = <Flags>(command: Command, load: () => Promise<Handler<Flags>>, ...examples: string[]) => void;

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
  declareSite(program.commandsGroup('In a browser:'), declare);
  declareChecks(program.commandsGroup('Looking without running:'), declare);
  return program;
}

/** The flags that change what a run asks. */
function withAskingFlags(command: Command): Command {
  return withJsonFlag(withCompileFlags(command))
    .option('--limit <n>', 'take only the first n source records', wholeNumberFrom(1))
    .option(
      '--select <action>',
      'run only this action and what it needs; may be repeated',
      (name: string, earlier: string[] = []) => [...earlier, name],
    )
    .option('--fresh [action]', 'ask again, in this action or in all')
    .addOption(new Option('--run-mode <mode>', 'how models are called').choices(['online', 'batch']));
}

/** `agac run NAME` is a natural slip, which deserves more than a count of arguments. */
function refuseStrayWords(command: Command): void {
  const stray = command.args[command.registeredArguments.length];
  if (stray === undefined) return;
  const has = (flag: string) => command.options.some(({ long }) => long === flag);
  const ways = [
    ...(has('--workflow') ? [`a workflow with -w ${stray}`] : []),
    ...(has('--action') ? [`an action with -a ${stray}`] : []),
  ];
  command.error(`error: unexpected argument '${stray}'.${ways.length > 0 ? ` Name ${ways.join(', or ')}.` : ''}`);
}

function declareRunning(program: Command, declare: Declare): void {
  declare(
    program
      .command('init')
      .description('start a project that runs at once')
      .argument('[dir]', 'where; by default here')
      .option('--example <name>', 'copy this bundled example'),
    async () => (await import('./commands/init.js')).init,
    'agac init my-project',
    'agac init --example triage',
  );
  declare(
    withAskingFlags(program.command('run').description('run a workflow; only what changed is asked again'))
      .option('--concurrency <n>', 'calls in flight', wholeNumberFrom(1))
      .addOption(
        new Option('--concurrency-limit <n>', 'the same as --concurrency')
          .argParser(wholeNumberFrom(1))
          .conflicts('concurrency'),
      )
      .addOption(
        new Option('-e, --execution-mode <mode>', 'sequential takes one step at a time').choices([
          'auto',
          'parallel',
          'sequential',
        ]),
      )
      .option('--wait', 'wait for batches and reviews, rather than pause')
      .option('--max-cost <usd>', 'a hard cap on what the run may spend', dollars)
      .option('--keep-going', "go on though an action's first 20 records fail")
      .option('--upstream', 'first run the workflows that this one reads')
      .option('--downstream', 'then run the workflows that read this one'),
    async () => (await import('./commands/run.js')).run,
    'agac run -w obligations --input ~/contracts --model openai:gpt-4o-mini --limit 5',
    'agac run -w obligations --fresh extract',
  );
  declare(
    withAskingFlags(program.command('estimate').description('show what a run would ask, why, and what it would cost')),
    async () => (await import('./commands/estimate.js')).estimate,
    'agac estimate -w obligations --input ~/contracts --model openai:gpt-4o-mini',
  );
  declare(
    withJsonFlag(
      withWorkflowFlag(program.command('clean').description("remove a workflow's outputs, and keep the paid answers")),
    )
      .option('--cache', 'remove the paid answers too')
      .option('--all', 'remove the paid answers and the input files in staging too')
      .option('-f, --force', 'do not ask first'),
    async () => (await import('./commands/clean.js')).clean,
    'agac clean -w obligations',
  );
  declareBatch(program, declare);
}

function declareBatch(program: Command, declare: Declare): void {
  const batch = withExamples(program.command('batch').description("look at a workflow's batches"), 'agac batch status');
  const commands = [
    ['list', 'list the batches that have been sent', 'listBatches'],
    ['status', 'ask the vendor how far a batch has got', 'batchStatus'],
    ['retrieve', "store a finished batch's answers, and run nothing", 'retrieveBatch'],
    ['cancel', 'end a batch; what it has finished is kept', 'cancelBatch'],
  ] as const;
  for (const [name, description, handler] of commands) {
    const command = withJsonFlag(withWorkflowFlag(batch.command(name).description(description)));
    command.option('--batch-id <id>', 'which batch; by default the latest');
    if (name === 'cancel') command.option('--forget', 'give up a batch that cannot be reached, and tell no vendor');
    declare(command, async () => (await import('./commands/batch.js'))[handler], `agac batch ${name} -w obligations`);
  }
}

function declareResults(program: Command, declare: Declare): void {
  const withStoreFlags = (command: Command) =>
    withJsonFlag(command).option('-w, --workflow <name>', 'the workflow; may be left out if there is only one');
  declare(
    withStoreFlags(program.command('preview').description("list a workflow's actions, or show one action's records"))
      .option('-a, --action <name>', 'the action whose records to show')
      .option('-n, --limit <n>', 'how many records (default: 10 in a table, else all)', wholeNumberFrom(0))
      .option('--offset <n>', 'how many to pass over first', wholeNumberFrom(0))
      .addOption(
        new Option('-f, --format <format>', 'json is an array of whole records; raw is one content to a line').choices([
          'table',
          'json',
          'raw',
        ]),
      )
      .option('--failed', 'only the records that failed')
      .option('--where <condition>', 'only the records that meet this condition, written as a guard')
      .option('--stats', 'counts, and what the store holds'),
    async () => (await import('./commands/preview.js')).preview,
    'agac preview -w obligations -a clean --where "kind == \'payment\'"',
    'agac preview -w obligations -a merge -f json',
  );
  declare(
    withStoreFlags(program.command('export').description("write an action's records as a table"))
      .option('-a, --action <name>', 'the action whose records to write (default: the last)')
      .option('-o, --output <file>', 'a .csv, .jsonl, .json, .xlsx or .parquet file (default: print JSON lines)')
      .option('--wide', 'add the fields of the source and of every ancestor, as action.field')
      .option('--where <condition>', 'only the records that meet this condition, written as a guard')
      .option('--failed', 'include the records that failed'),
    async () => (await import('./commands/export.js')).exportAction,
    'agac export -w obligations -o obligations.xlsx',
    'agac export -w obligations -a clean --wide --where "amount > 10000" -o large.csv',
  );
  declare(
    withJsonFlag(
      withWorkflowFlag(
        program.command('status').description("show each action's state, and whether its output is out of date"),
      ),
    ),
    async () => (await import('./commands/status.js')).status,
    'agac status -w obligations',
  );
  declare(
    withStoreFlags(program.command('lineage').description('trace a record to its source, with each prompt and answer'))
      .argument('<id>', "a record's id, or the start of it")
      .option('-a, --action <name>', "show only this action's part")
      .option('--full', 'cut no text, and follow every member of a group'),
    async () => (await import('./commands/lineage.js')).lineage,
    'agac lineage 3f2a9c1e',
  );
}

function declareSite(program: Command, declare: Declare): void {
  const withPortFlag = (command: Command) =>
    command.option('--port <n>', 'the port on 127.0.0.1; 0 takes a free one', portNumber);
  const docs = withExamples(
    program.command('docs').description('see the workflows, runs and records as a site'),
    'agac docs --port 8080',
    'agac docs generate --with-data',
  );
  const load = () => import('./commands/docs.js');
  declare(
    withPortFlag(
      docs.command('serve', { isDefault: true }).description('serve the site, live; the same as `agac docs`'),
    ),
    async () => (await load()).serveDocs,
    'agac docs serve --port 8080',
  );
  declare(
    withJsonFlag(docs.command('generate').description('write the site, and catalog.json, under artefact/')).option(
      '--with-data',
      'put the records, prompts sent and answers in too',
    ),
    async () => (await load()).generateDocs,
    'agac docs generate --with-data',
  );
  declare(
    withJsonFlag(
      withPortFlag(
        withWorkflowFlag(program.command('review').description('approve, reject or correct the records that wait')),
      ),
    )
      .addOption(
        new Option('--export <file>', 'write them to a .csv, .xlsx or .jsonl file instead').conflicts([
          'import',
          'port',
        ]),
      )
      .addOption(new Option('--import <file>', 'save the decisions in such a file').conflicts('port')),
    async () => (await import('./commands/review.js')).review,
    'agac review -w triage',
    'agac review -w triage --export review.csv',
    'agac review -w triage --import review.csv',
  );
}

function declareChecks(program: Command, declare: Declare): void {
  const planCommand = (parent: Command, name: string, description: string) =>
    withJsonFlag(withCompileFlags(parent.command(name).description(description)));
  declare(
    planCommand(program, 'validate', 'report every mistake in a workflow, or in all of them'),
    async () => (await import('./commands/validate.js')).validate,
    'agac validate',
  );
  declare(
    planCommand(program, 'render', 'print a workflow with its templates expanded, or the request for a real record')
      .option('--prompt <action>', "print this action's messages instead")
      .option('--record <n>', 'for which record, from 1', wholeNumberFrom(1)),
    async () => (await import('./commands/render.js')).render,
    'agac render -w obligations',
    'agac render -w obligations --prompt extract --record 2',
  );
  declare(
    planCommand(program, 'schema', 'show the fields that go into and come out of each action'),
    async () => (await import('./commands/schema.js')).schema,
    'agac schema -w obligations',
  );

  const inspect = withExamples(
    program.command('inspect').description('look at the graph, or at one action'),
    'agac inspect graph -w obligations',
  );
  const load = () => import('./commands/inspect.js');
  declare(
    planCommand(inspect, 'graph', 'draw the actions in the order in which they run').addOption(
      new Option('--format <format>').choices(['text', 'mermaid']),
    ),
    async () => (await load()).inspectGraph,
    'agac inspect graph -w obligations --format mermaid',
  );
  declare(
    planCommand(inspect, 'dependencies', 'list what each action runs on and reads'),
    async () => (await load()).inspectDependencies,
    'agac inspect dependencies -w triage',
  );
  declare(
    planCommand(inspect, 'action', "show an action's settings after the cascade").argument('<action>'),
    async () => (await load()).inspectAction,
    'agac inspect action extract -w obligations',
  );
  declare(
    planCommand(inspect, 'context', 'show what an action can name, is shown and drops').argument('<action>'),
    async () => (await load()).inspectContext,
    'agac inspect context reply -w triage',
  );

  declare(
    withJsonFlag(withUserCodeFlag(program.command('list-udfs').description("list the project's tools"))),
    async () => (await import('./commands/udfs.js')).listUdfs,
    'agac list-udfs',
  );
  declare(
    planCommand(program, 'validate-udfs', 'check that the tools which a workflow uses exist and load'),
    async () => (await import('./commands/udfs.js')).validateUdfs,
    'agac validate-udfs -w obligations',
  );
}
