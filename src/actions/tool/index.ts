import { functionKeys } from '../../workflow/config/keys.js';
import { FileChanges } from '../code/file-changes.js';
import type { ActionKind } from '../kind.js';
import type { ToolWork } from './runner.js';
import { inputsOf, toolRunner } from './runner.js';

/** Calls a function of the project, in TypeScript, JavaScript or Python. */
export const toolKind: ActionKind<ToolWork, typeof functionKeys> = {
  name: 'tool',
  keys: functionKeys,
  identifyingKey: 'impl',

  async compile(compiler) {
    const { impl } = compiler.settings.values;
    if (impl === undefined)
      compiler.missing(
        'impl',
        `The tool action "${compiler.declaration.base}" names no function.`,
        'Add "impl: FUNCTION".',
      );
    const tool = await compiler.tool(impl, 'impl');
    return tool && { tool, granularity: tool.granularity, keepsRecords: true };
  },

  signature: ({ tool }) => [tool.name, tool.codeHash],
  signedKeys: ['kind', 'impl'],
  models: () => [],
  describe: ({ tool }) => ({ runs: tool.name }),
  runner: toolRunner,
  hintIfNothingReturned: 'Is a `return` missing?',

  code: {
    concurrency: 32,
    version: (action) => [action.work.tool.name, action.work.tool.codeHash, action.used.files],
    remoteTools: ({ tool }) => [tool],
    remotePerformer(action, _plan, tools) {
      const { tool } = action.work;
      const { seed } = inputsOf(action, tool);
      const changes = new FileChanges(action);
      return (namespaces: string, options) =>
        changes.strictly(() => tools.callRecord(tool, { namespaces, seed }, options));
    },
  },
};
