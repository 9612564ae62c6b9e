import { readProjectConfig } from '../compile/config/project-config.js';
import { Diagnostics } from '../diagnostics/diagnostic.js';
import { ProjectError } from '../diagnostics/errors.js';
import { type Layout, layoutOf } from '../project/layout.js';
import type { Project, WorkflowFiles } from '../project/project.js';

/** Where a workflow's results lie. The workflow is not compiled, so they can be read while it is broken. */
export function locateResults(project: Project, workflow: WorkflowFiles): Layout {
  const diagnostics = new Diagnostics();
  const { outline, isStorageKnown } = readProjectConfig(project, diagnostics);
  if (!isStorageKnown) throw new ProjectError(diagnostics.all);
  return layoutOf(project.root, workflow, outline.output_storage?.db_path);
}
