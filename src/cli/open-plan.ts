import { compilePlan } from '../run/compile.js';
import { openWorkflow, overridesOf } from '../run/options.js';
import type { Plan } from '../workflow/plan.js';
import { findProject, type Project } from '../workflow/project/project.js';
import { type CompileFlags, compileOptionsOf } from './flags.js';
import { printDiagnostics } from './terminal/diagnostics.js';
import type { Terminal } from './terminal/streams.js';

/** Compiles the workflow that the flags name, and prints its warnings. */
export async function openPlan({ err }: Terminal, flags: CompileFlags): Promise<Plan> {
  const options = compileOptionsOf(flags);
  const { project, workflow } = openWorkflow(options);
  const plan = await compilePlan(project, workflow, overridesOf(options));
  printDiagnostics(err, plan.warnings);
  return plan;
}

/** The packages that tools import read process.env themselves, and this process runs one project only. */
export function adoptProject(): Project {
  const project = findProject(process.cwd(), process.env);
  Object.assign(process.env, project.env);
  return project;
}
