import type { Resources } from '../actions/kind.js';
import { kindNamed } from '../actions/kinds.js';
import { llmActionsOf } from '../actions/llm/work.js';
import { Diagnostics } from '../base/diagnostic.js';
import { ToolHost } from '../tools/host.js';
import { sinksOf } from '../workflow/operations.js';
import type { Action, Plan } from '../workflow/plan.js';

/** The user's code, imported and ready to be called. */
export interface LoadedTools extends Pick<Resources, 'tools' | 'callables'> {
  close(): Promise<void>;
}

/**
 * Imports the actions' tools, and starts the servers that their models may call. The caller closes them. With a `queue`,
 * workers run the commands, so this machine need not have their programs.
 */
export async function loadToolsAndServers(
  plan: Plan,
  actions: readonly Action[],
  diagnostics: Diagnostics,
  { queue }: { queue?: string } = {},
): Promise<LoadedTools> {
  const local = queue === undefined ? actions.filter(({ isOperational }) => isOperational) : [];
  for (const action of local) kindNamed(action.kind).code?.check?.(action, plan, diagnostics);
  const tools = await loadTools(plan, actions, diagnostics);
  const toolUsers = llmActionsOf(actions).filter(({ work, isOperational }) => isOperational && work.toolUse);
  if (toolUsers.length === 0) return { tools, close: () => tools.close() };
  const { CallableLoader } = await import('../actions/llm/tool-use/callable-loader.js');
  const loader = new CallableLoader(plan, tools, diagnostics);
  const close = async () => void (await Promise.all([tools.close(), loader.close()]));
  try {
    return { tools, callables: await loader.callablesOf(toolUsers), close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Starts the host of the actions' tools, and imports their files. The caller closes it. */
export async function loadTools(plan: Plan, actions: readonly Action[], diagnostics: Diagnostics): Promise<ToolHost> {
  const host = new ToolHost({ root: plan.project.root, catalog: plan.tools, env: plan.project.env });
  const found = new Diagnostics();
  const ofActions = actions.filter(({ isOperational }) => isOperational).flatMap(({ tools }) => tools);
  const ofSinks = sinksOf(plan, actions).flatMap((sink) => (sink.type === 'custom' ? sink.tool : []));
  await host.load([...new Set([...ofActions, ...ofSinks])], found);
  for (const diagnostic of found.all)
    diagnostics.add({ ...diagnostic, message: plan.secrets.redactMessage(diagnostic.message) });
  return host;
}
