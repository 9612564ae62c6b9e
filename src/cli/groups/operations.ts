import type { Command } from '../commander.js';
import { wholeNumberFrom, withCompileFlags, withUserCodeFlag, withWorkflowFlag } from '../flags.js';
import type { Declare } from './declare.js';

export function declareOperations(program: Command, declare: Declare): void {
  declare(
    withCompileFlags(program.command('daemon').description('run a workflow whenever one of its triggers fires'))
      .option('--concurrency <n>', 'calls in flight', wholeNumberFrom(1))
      .option('--queue <url>', 'have `agac worker`s make the calls, through this Redis server')
      .option('--upstream', 'first run the workflows that this one reads')
      .option('--downstream', 'then run the workflows that read this one')
      .option('--json', "print each run's results as a line of JSON"),
    async () => (await import('../commands/daemon.js')).daemon,
    'agac daemon -w WORKFLOW',
    'agac daemon -w WORKFLOW --queue redis://localhost:6379 --json',
  );
  declare(
    withUserCodeFlag(
      withWorkflowFlag(program.command('worker').description('make the calls of `agac run --queue`'), 'by default all'),
    )
      .requiredOption('--queue <url>', 'the Redis server')
      .option('--concurrency <n>', 'jobs at a time', wholeNumberFrom(1), 16),
    async () => (await import('../commands/worker.js')).worker,
    'agac worker --queue redis://localhost:6379 --concurrency 32',
  );
}
