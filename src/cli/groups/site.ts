import { type Command, Option } from '../commander.js';
import { portNumber, withExamples, withJsonFlag, withWorkflowFlag } from '../flags.js';
import type { Declare } from './declare.js';

export function declareSite(program: Command, declare: Declare): void {
  const withPortFlag = (command: Command) =>
    command.option('--port <n>', 'the port on 127.0.0.1; 0 takes a free one', portNumber);
  const docs = withExamples(
    program.command('docs').description('see the workflows, runs and records as a site'),
    'agac docs',
    'agac docs serve --port 8080',
    'agac docs generate --with-data',
  );
  const load = () => import('../commands/docs.js');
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
    async () => (await import('../commands/review.js')).review,
    'agac review -w WORKFLOW',
    'agac review -w WORKFLOW --export review.csv',
    'agac review -w WORKFLOW --import review.csv',
  );
}
