import type { Command } from '../commander.js';
import {
  collected,
  withExamples,
  withJsonFlag,
  withStoreFlags,
  withUserCodeFlag,
  withVarFlag,
  withWorkflowFlag,
} from '../flags.js';
import type { Declare } from './declare.js';

export function declareQuality(program: Command, declare: Declare): void {
  const testing = program.command('test').description('run the *.test.yml files; an unchanged one costs nothing');
  declare(
    withJsonFlag(withVarFlag(withUserCodeFlag(withWorkflowFlag(testing))))
      .argument('[files...]', 'by default all under agent_workflow/')
      .option(
        '--model <vendor:name>',
        'use this model in every action that asks one; repeat it to compare models',
        collected,
      )
      .option('--junit <file>', 'write a JUnit report too')
      .option('--fresh', 'ask again'),
    async () => (await import('../commands/test.js')).test,
    'agac test',
    'agac test -w triage --model openai:gpt-4o-mini --model anthropic:claude-haiku-4-5',
  );

  const memory = withExamples(
    program.command('memory').description('manage the examples that go into requests'),
    'agac memory list',
  );
  const withActionFlag = (command: Command) =>
    withStoreFlags(command).option('-a, --action <name>', 'the action that has the memory');
  const load = () => import('../commands/memory.js');
  declare(
    withActionFlag(
      memory.command('add').description('add examples').argument('<file>', 'JSON lines of {input, output}'),
    ),
    async () => (await load()).addToMemory,
    'agac memory add examples.jsonl -w WORKFLOW --action ACTION',
  );
  declare(
    withActionFlag(memory.command('list').description('list the examples')),
    async () => (await load()).listMemory,
    'agac memory list -w WORKFLOW',
  );
  declare(
    withStoreFlags(memory.command('remove').description('remove examples').argument('<ids...>')),
    async () => (await load()).removeFromMemory,
    'agac memory remove 3 7 -w WORKFLOW',
  );
}
