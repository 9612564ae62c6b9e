import type { Location } from '../../../base/diagnostic.js';
import { digestOf } from '../../../base/digest.js';
import { suggest } from '../../../base/suggest.js';
import { refusedTools } from '../../../models/index.js';
import type { ModelTarget, SamplingParameters } from '../../../models/types.js';
import type { Tool } from '../../../tools/types.js';
import { projectPath } from '../../../workflow/project/project.js';
import type { LlmCompiler } from '../keys.js';
import { compileSandbox } from './compile-sandbox.js';
import { allowsTool, BUILT_INS, type BuiltIn, coversName, type Sandbox, type ToolUse } from './settings.js';

const DEFAULT_MOST_CALLS = 20;

export async function compileToolUse(compiler: LlmCompiler): Promise<ToolUse | undefined> {
  const { settings, shared, compilation } = compiler;
  const { diagnostics, project } = compilation;
  const names = [settings.values.tools ?? []].flat();
  if (names.length === 0) {
    if (!settings.isLost('tools'))
      compiler.refuse(['max_tool_calls', 'sandbox'], 'without "tools"', 'List what the model may call, or remove it.');
    return undefined;
  }
  // The files that the model's tools read may be listed under `watch_files`.
  compiler.runsCode = true;
  const sandbox = compileSandbox(compiler);
  const builtIns = new Set<BuiltIn>();
  const projectTools = new Set<Tool>();
  const served: ToolUse['served'][number][] = [];
  for (const [index, written] of names.entries()) {
    const name = written.replace(/\.\*$/, '');
    const location = settings.locate('tools', index);
    const server = shared.servers?.find((each) => each.name === name.split('.')[0]);
    const builtIn = BUILT_INS.find((each) => each === name);
    const isPartlyAllowed =
      server?.name === name && sandbox.tools.every((list) => list.some((entry) => coversName(name, entry)));
    if (!allowsTool(sandbox, name) && !isPartlyAllowed) {
      const hint = 'Add it to "sandbox.tools.allow", or remove it here.';
      if (settings.isOwn('tools'))
        diagnostics.warning(`The sandbox does not allow "${name}", so the model is not offered it.`, location, hint);
    } else if (builtIn) {
      checkReach(compiler, builtIn, sandbox, location);
      builtIns.add(builtIn);
    } else if (server) {
      served.push({ server, tool: name.slice(server.name.length + 1) || undefined, location });
    } else {
      const tool = await projectTool(compiler, name, index);
      if (tool) projectTools.add(tool);
    }
  }

  const digestWith = (ofServer: 'digest' | 'formerDigest') =>
    digestOf([
      [...builtIns].sort(),
      [...projectTools].map(({ name, codeHash }) => [name, codeHash]).sort(),
      served.map(({ server, tool }) => [server[ofServer], tool]).sort(),
      [
        sandbox.tools,
        builtIns.size > 0 && [sandbox.domains, sandbox.paths.flat().map((path) => projectPath(project.root, path))],
      ],
    ]);
  const mostCalls = settings.values.max_tool_calls ?? DEFAULT_MOST_CALLS;
  return {
    builtIns: [...builtIns],
    projectTools: [...projectTools],
    served,
    sandbox,
    mostCalls,
    digest: digestWith('digest'),
    formerDigest: digestWith('formerDigest'),
  };
}

export function checkToolUseWith(
  { settings, compilation }: LlmCompiler,
  targets: readonly ModelTarget[],
  parameters: SamplingParameters,
): void {
  const { diagnostics, overrides } = compilation;
  if ((overrides.runMode ?? settings.values.run_mode) === 'batch') {
    const hint = 'Set "run_mode: online" on this action, and leave out --run-mode batch.';
    diagnostics.error('A model cannot call tools in a batch.', settings.locateKey('tools'), hint);
  }
  for (const { reason, hint } of targets.flatMap((target) => refusedTools(target, parameters) ?? [])) {
    diagnostics.error(reason, settings.locateKey('tools'), hint);
  }
}

function checkReach({ compilation, settings }: LlmCompiler, name: BuiltIn, sandbox: Sandbox, location: Location): void {
  const [reach, example] = name.startsWith('file.')
    ? [sandbox.paths.at(-1) ?? [], 'file: {allow_paths: [data]}']
    : [sandbox.domains, 'http: {allow_domains: [example.org]}'];
  if (reach.length > 0 || settings.isLost('sandbox')) return;
  compilation.diagnostics.error(
    `${name} can reach nothing.`,
    location,
    `Say what it may, as in "sandbox: {${example}}".`,
  );
}

async function projectTool(compiler: LlmCompiler, name: string, index: number): Promise<Tool | undefined> {
  const location = compiler.settings.locate('tools', index);
  const { diagnostics } = compiler.compilation;
  const { servers } = compiler.shared;
  if (name.includes('.') || BUILT_INS.some((each) => each.replace('.', '_') === name)) {
    const known = [...BUILT_INS, ...(servers ?? []).map((server) => name.replace(/^[^.]*/, () => server.name))];
    if (servers) diagnostics.error(`Unknown tool "${name}".`, location, suggest(name, known, 'built-ins and servers'));
    return undefined;
  }
  const tool = await compiler.tool(name, 'tools', index);
  if (tool?.language !== 'python') return tool;
  diagnostics.error(
    `A model cannot call "${name}", which is a Python tool.`,
    location,
    'Write it with defineTool, or serve it through MCP.',
  );
  return undefined;
}
