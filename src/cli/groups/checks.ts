import { type Command, Option } from '../commander.js';
import { wholeNumberFrom, withCompileFlags, withExamples, withJsonFlag, withUserCodeFlag } from '../flags.js';
import type { Declare } from './declare.js';

export function declareChecks(program: Command, declare: Declare): void {
  const planCommand = (parent: Command, name: string, description: string) =>
    withJsonFlag(withCompileFlags(parent.command(name).description(description)));
  declare(
    planCommand(program, 'validate', 'report every mistake in a workflow, or in all of them'),
    async () => (await import('../commands/validate.js')).validate,
    'agac validate',
  );
  declare(
    planCommand(program, 'render', 'print a workflow with its templates expanded, or the request for a real record')
      .option('--prompt <action>', "print this action's messages instead")
      .option('--record <n>', 'for which record, from 1', wholeNumberFrom(1)),
    async () => (await import('../commands/render.js')).render,
    'agac render -w obligations',
    'agac render -w obligations --prompt extract --record 2',
  );
  declare(
    planCommand(program, 'schema', 'show the fields that go into and come out of each action'),
    async () => (await import('../commands/schema.js')).schema,
    'agac schema -w obligations',
  );

  const inspect = withExamples(
    program.command('inspect').description('look at the graph, or at one action'),
    'agac inspect graph -w obligations',
  );
  const load = () => import('../commands/inspect.js');
  declare(
    planCommand(inspect, 'graph', 'draw the actions in the order in which they run').addOption(
      new Option('--format <format>', 'mermaid gives a diagram').choices(['text', 'mermaid']),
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
    async () => (await import('../commands/udfs.js')).listUdfs,
    'agac list-udfs',
  );
  declare(
    planCommand(program, 'validate-udfs', 'check that the tools which a workflow uses exist and load'),
    async () => (await import('../commands/udfs.js')).validateUdfs,
    'agac validate-udfs -w obligations',
  );
}
