import { type Compiled, compile } from '../compile/compile.js';
import type { Project, WorkflowFiles } from '../project/project.js';
import { StoredWorkflow } from './stored-workflow.js';

/** A workflow as its latest run had it, with that run's `--var` and `--model`. */
export function compileAsLastRun(project: Project, workflow: WorkflowFiles): Promise<Compiled> {
  return compile(
    project,
    workflow,
    StoredWorkflow.using(project, workflow, (stored) => stored?.overrides ?? {}),
  );
}
