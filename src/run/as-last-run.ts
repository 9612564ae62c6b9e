import { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import type { Compiled } from '../workflow/compile.js';
import type { Overrides } from '../workflow/overrides.js';
import type { Project, WorkflowFiles } from '../workflow/project/project.js';
import { compile } from './compile.js';

/** Compiles a workflow with its latest run's `--var` and `--model`, except where `changes` differ. */
export function compileAsLastRun(
  project: Project,
  workflow: WorkflowFiles,
  changes: Overrides = {},
): Promise<Compiled> {
  const overrides = StoredWorkflow.using(project, workflow, (stored) => stored?.overrides);
  return compile(project, workflow, { ...overrides, ...changes });
}
