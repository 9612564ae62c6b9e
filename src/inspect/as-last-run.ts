import { type Compiled, compile } from '../compile/compile.js';
import type { Overrides } from '../compile/overrides.js';
import type { Project, WorkflowFiles } from '../project/project.js';
import { StoredWorkflow } from './stored-workflow.js';

/** A workflow as its latest run had it, with that run's `--var` and `--model`, but for `changes`. */
export function compileAsLastRun(
  project: Project,
  workflow: WorkflowFiles,
  changes: Overrides = {},
): Promise<Compiled> {
  const overrides = StoredWorkflow.using(project, workflow, (stored) => stored?.overrides);
  return compile(project, workflow, { ...overrides, ...changes });
}
