import { Diagnostics } from '../../base/diagnostic.js';
import { ProjectError } from '../../base/errors.js';
import { readProjectOutline } from '../../workflow/config/project-config.js';
import { type Layout, layoutOf } from '../../workflow/project/layout.js';
import type { Project, WorkflowFiles } from '../../workflow/project/project.js';

/** Finds where a workflow's results lie. The workflow is not compiled, so they can be read while it is broken. */
export function locateResults(project: Project, workflow: WorkflowFiles): Layout {
  const diagnostics = new Diagnostics();
  const { outline, isStorageKnown } = readProjectOutline(project, diagnostics);
  if (!isStorageKnown) throw new ProjectError(diagnostics.all);
  return layoutOf(project.root, workflow, outline.output_storage?.db_path);
}
