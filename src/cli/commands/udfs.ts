import { resolve } from 'node:path';
import { Diagnostics } from '../../base/diagnostic.js';
import { ProjectError } from '../../base/errors.js';
import { counted } from '../../engine/events/amounts.js';
import { KINDS } from '../../run/compile.js';
import { openWorkflow, overridesOf } from '../../run/options.js';
import { validateWorkflow } from '../../run/validate.js';
import type { ToolInfo } from '../../tools/types.js';
import { readProjectConfig } from '../../workflow/config/project-config.js';
import { findProject, projectPath } from '../../workflow/project/project.js';
import { openToolCatalog } from '../../workflow/tool-catalog.js';
import { EXIT } from '../exit.js';
import { type CompileFlags, compileOptionsOf } from '../flags.js';
import { printDiagnostics } from '../terminal/diagnostics.js';
import type { Stream, Terminal } from '../terminal/streams.js';
import { printTable } from '../terminal/table.js';

export async function listUdfs({ out, err }: Terminal, flags: CompileFlags): Promise<number> {
  const project = findProject(process.cwd(), process.env);
  const diagnostics = new Diagnostics();
  const { outline } = readProjectConfig(project, KINDS.definition, diagnostics);
  const tools = await openToolCatalog(project, outline, diagnostics, flags.userCode && resolve(flags.userCode)).list();
  if (flags.json) out.json(tools.map((tool) => describeTool(project.root, tool)));
  else if (tools.length > 0) printTools(out, project.root, tools);
  else err.line(`There are no tools under ${[outline.tool_path ?? 'tools'].flat().join(', ')}/.`);
  printDiagnostics(err, diagnostics.all);
  return diagnostics.hasErrors ? EXIT.usage : EXIT.complete;
}

export async function validateUdfs({ out, err }: Terminal, flags: CompileFlags): Promise<number> {
  const options = compileOptionsOf(flags);
  const { project, workflow } = openWorkflow(options);
  const { plan, diagnostics } = await validateWorkflow(project, workflow, overridesOf(options));
  const tools = [...new Set(plan?.actions.flatMap(({ tools }) => tools))];
  if (flags.json) {
    out.json({ valid: plan !== undefined, tools: tools.map((tool) => describeTool(project.root, tool)), diagnostics });
    return plan ? EXIT.complete : EXIT.usage;
  }
  if (plan === undefined) throw new ProjectError(diagnostics);
  printDiagnostics(err, diagnostics);
  if (tools.length > 0) printTools(out, project.root, tools);
  out.line(out.style('green', '✓'), ` ${workflow.name} uses ${counted(tools.length, 'tool')}, and none fails to load.`);
  return EXIT.complete;
}

function describeTool(root: string, { name, language, location, description, granularity }: ToolInfo) {
  return {
    name,
    language,
    file: projectPath(root, location.file),
    line: location.line,
    description: description ?? null,
    granularity: granularity ?? null,
  };
}

function printTools(out: Stream, root: string, tools: readonly ToolInfo[]): void {
  printTable(
    out,
    [
      { title: 'tool', cell: ({ name }) => name },
      { title: 'where', cell: ({ file, line }) => `${file}:${line}` },
      { title: 'description', cell: ({ description }) => description ?? '' },
    ],
    tools.map((tool) => describeTool(root, tool)),
  );
}
