import { transcriptOf } from '../../actions/ask/transcript.js';
import { ProjectError, UsageError } from '../../base/errors.js';
import { stringifyJson } from '../../base/json.js';
import { whereIs } from '../../engine/events/catalog.js';
import { saveRendered } from '../../outputs/rendered.js';
import { compile } from '../../run/compile.js';
import { openWorkflow, overridesOf } from '../../run/options.js';
import { renderRequest } from '../../run/render-request.js';
import { EXIT } from '../exit.js';
import { type CompileFlags, compileOptionsOf } from '../flags.js';
import { openPlan } from '../open-plan.js';
import { printDiagnostics, shortPath } from '../terminal/diagnostics.js';
import type { Terminal } from '../terminal/streams.js';

interface RenderFlags extends CompileFlags {
  prompt?: string;
  record?: number;
}

export async function render(terminal: Terminal, flags: RenderFlags): Promise<number> {
  if (flags.prompt !== undefined) await renderPrompt(terminal, flags, flags.prompt);
  else if (flags.record === undefined) await renderWorkflow(terminal, flags);
  else throw new UsageError('--record chooses the record for --prompt.', 'Add --prompt ACTION.');
  return EXIT.complete;
}

async function renderWorkflow({ out, err, isQuiet, isDebug }: Terminal, flags: RenderFlags): Promise<void> {
  const options = compileOptionsOf(flags);
  const { project, workflow } = openWorkflow(options);
  if (isDebug) err.line(`Starting render template: ${shortPath(workflow.file)}`);
  const { plan, rendered, renderedPath, diagnostics } = await compile(project, workflow, overridesOf(options));
  if (rendered !== undefined) {
    const text = saveRendered(renderedPath, rendered);
    if (plan && flags.json) out.json({ workflow: workflow.name, path: renderedPath, rendered: text });
    else if (plan) out.line(text.trimEnd());
    if (!isQuiet) err.line(err.style('dim', `Rendered template saved to: ${shortPath(renderedPath)}`));
  }
  if (plan === undefined) throw new ProjectError(diagnostics);
  printDiagnostics(err, diagnostics);
}

async function renderPrompt(terminal: Terminal, flags: RenderFlags, action: string): Promise<void> {
  const { out, err, isQuiet } = terminal;
  const plan = await openPlan(terminal, flags);
  const { about, request } = await renderRequest(plan, action, flags.record ?? 1);
  const schema = request.format.kind === 'json' ? request.format.schema : undefined;
  const messages = plan.secrets.shownMessages(request.messages);
  if (flags.json) {
    out.line(stringifyJson({ ...about, messages, schema: schema?.json ?? null }, 2));
    return;
  }
  const withSchema = schema ? `, with the schema "${schema.name}"` : '';
  if (!isQuiet) err.line(err.style('dim', `What "${about.action}" sends for ${whereIs(about)}${withSchema}:`));
  out.line(transcriptOf({ ...request, messages }));
}
