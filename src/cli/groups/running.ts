import { type Command, Option } from '../commander.js';
import {
  collected,
  dollars,
  wholeNumberFrom,
  withCompileFlags,
  withExamples,
  withJsonFlag,
  withVarFlag,
  withWorkflowFlag,
} from '../flags.js';
import type { Declare } from './declare.js';

export function declareRunning(program: Command, declare: Declare): void {
  declare(
    program
      .command('init')
      .description('start a project that runs at once')
      .argument('[dir]', 'where; by default here')
      .option('--example <name>', 'copy this example: obligations, companies, triage or moderation'),
    async () => (await import('../commands/init.js')).init,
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
      .option('--watch', 'run again whenever an input, prompt, schema or tool changes')
      .option('--queue <url>', 'have `agac worker`s make the calls, through this Redis server')
      .option('--no-sinks', 'deliver nothing until a later run')
      .option('--upstream', 'first run the workflows that this one reads')
      .option('--downstream', 'then run the workflows that read this one'),
    async () => (await import('../commands/run.js')).run,
    'agac run -w obligations --input ~/contracts --model openai:gpt-4o-mini --limit 5',
    'agac run -w obligations --fresh extract',
  );
  declare(
    withAskingFlags(program.command('estimate').description('show what a run would ask, why, and what it would cost')),
    async () => (await import('../commands/estimate.js')).estimate,
    'agac estimate -w obligations --input ~/contracts --model openai:gpt-4o-mini',
  );
  const clean = program.command('clean').description("remove a workflow's outputs, and keep the paid answers");
  declare(
    withVarFlag(withJsonFlag(withWorkflowFlag(clean)))
      .addOption(
        new Option('--unused', 'keep the outputs, and erase all that no current record rests on').conflicts([
          'cache',
          'all',
        ]),
      )
      .option('--cache', 'remove the paid answers too')
      .option('--all', 'remove the paid answers, the review decisions, the examples and the input in staging too')
      .option('-f, --force', 'do not ask first'),
    async () => (await import('../commands/clean.js')).clean,
    'agac clean -w obligations',
    'agac clean -w obligations --unused',
  );
  declareBatch(program, declare);
}

function declareBatch(program: Command, declare: Declare): void {
  const batch = withExamples(
    program.command('batch').description("list, check, collect or cancel a workflow's batches"),
    'agac batch status',
  );
  const commands = [
    ['list', 'list the batches that have been sent', 'listBatches'],
    ['status', 'ask the vendor how far a batch has got', 'batchStatus'],
    ['retrieve', "store a finished batch's answers, and run nothing", 'retrieveBatch'],
    ['cancel', 'end a batch; what it has finished is kept', 'cancelBatch'],
  ] as const;
  for (const [name, description, handler] of commands) {
    const command = withJsonFlag(withWorkflowFlag(batch.command(name).description(description)));
    command.option('--batch-id <id>', name === 'list' ? 'only this batch' : 'which batch; by default the latest');
    if (name === 'cancel') command.option('--forget', 'give up a batch that cannot be reached, and tell no vendor');
    declare(command, async () => (await import('../commands/batch.js'))[handler], `agac batch ${name} -w obligations`);
  }
}

/** Adds the flags that change what a run asks. */
function withAskingFlags(command: Command): Command {
  return withJsonFlag(withCompileFlags(command))
    .option('--limit <n>', 'take only the first n source records: rows, documents or chunks', wholeNumberFrom(1))
    .option('--select <action>', 'run only this action and what it needs; may be repeated', collected)
    .option('--fresh [action]', 'ask again, in this action or in all')
    .addOption(new Option('--run-mode <mode>', 'how models are called').choices(['online', 'batch']));
}
