import { type Command, Option } from '../commander.js';
import { wholeNumberFrom, withJsonFlag, withStoreFlags, withWorkflowFlag } from '../flags.js';
import type { Declare } from './declare.js';

export function declareResults(program: Command, declare: Declare): void {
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
      .addOption(new Option('--filtered', 'list what the action filtered, and why').conflicts(['failed', 'where']))
      .option('--where <condition>', 'only the records that meet this condition, written as a guard')
      .option('--stats', 'counts, and what the store holds'),
    async () => (await import('../commands/preview.js')).preview,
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
    async () => (await import('../commands/export.js')).exportAction,
    'agac export -w obligations -a merge -o obligations.xlsx',
    'agac export -w obligations -a clean --wide --where "amount > 10000" -o large.csv',
  );
  declare(
    withJsonFlag(
      withWorkflowFlag(
        program.command('status').description("show each action's state, and whether its output is out of date"),
      ),
    ),
    async () => (await import('../commands/status.js')).status,
    'agac status -w obligations',
  );
  declare(
    withStoreFlags(program.command('lineage').description('trace a record to its source, with each prompt and answer'))
      .argument('<id>', "a record's id, or the start of it")
      .option('-a, --action <name>', "show only this action's part")
      .option('--full', 'cut no text, and follow every member of a group'),
    async () => (await import('../commands/lineage.js')).lineage,
    'agac lineage 3f2a9c1e',
  );
}
