import { Diagnostics } from '../../base/diagnostic.js';
import { counted } from '../../engine/events/amounts.js';
import { overridesOf } from '../../run/options.js';
import { mistakesInTests } from '../../run/testing/validate.js';
import { validateWorkflow } from '../../run/validate.js';
import { chooseWorkflow, findProject } from '../../workflow/project/project.js';
import { EXIT } from '../exit.js';
import { type CompileFlags, compileOptionsOf } from '../flags.js';
import { printDiagnostics } from '../terminal/diagnostics.js';
import type { Terminal } from '../terminal/streams.js';

export async function validate({ out, err, isQuiet }: Terminal, flags: CompileFlags): Promise<number> {
  const options = compileOptionsOf(flags);
  const project = findProject(process.cwd(), process.env);
  const isAboutAll = options.workflow === undefined && project.workflows.length > 0;
  const diagnostics = new Diagnostics();
  const reports = [];
  for (const workflow of isAboutAll ? project.workflows : [chooseWorkflow(project, options.workflow)]) {
    const { plan, diagnostics: own } = await validateWorkflow(project, workflow, overridesOf(options));
    const found = [...own, ...(plan ? mistakesInTests(plan) : [])];
    for (const diagnostic of found) diagnostics.add(diagnostic);
    const errors = found.filter(({ severity }) => severity === 'error').length;
    const sound = errors === 0 ? plan : undefined;
    reports.push({ name: workflow.name, valid: sound !== undefined, actions: sound?.actions.length ?? null, errors });
  }

  if (flags.json) {
    out.json({ valid: !diagnostics.hasErrors, workflows: reports, diagnostics: diagnostics.all });
  } else {
    printDiagnostics(err, diagnostics.all);
    for (const { name, actions, errors } of reports) {
      if (actions === null) out.line(out.style('red', '✗'), ` ${name}: ${counted(errors, 'error')}`);
      else if (!isQuiet) out.line(out.style('green', '✓'), ` ${name} is valid: ${counted(actions, 'action')}`);
    }
  }
  return diagnostics.hasErrors ? EXIT.usage : EXIT.complete;
}
