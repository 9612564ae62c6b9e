// The compiler knows no kind of action or source. This is where it is given them.

import { ACTION_KINDS } from '../actions/kinds.js';
import { ProjectError } from '../base/errors.js';
import { SOURCE_KINDS } from '../engine/inputs/inputs.js';
import { readSeedRecords } from '../engine/inputs/seed-records.js';
import type { Compiled } from '../workflow/compile.js';
import { compileWith } from '../workflow/compile.js';
import { Kinds } from '../workflow/kinds.js';
import type { Overrides } from '../workflow/overrides.js';
import type { Plan } from '../workflow/plan.js';
import type { Project, WorkflowFiles } from '../workflow/project/project.js';

export const KINDS = new Kinds(ACTION_KINDS, SOURCE_KINDS, readSeedRecords);

export function compile(project: Project, workflow: WorkflowFiles, overrides: Overrides): Promise<Compiled> {
  return compileWith(KINDS, project, workflow, overrides);
}

/** Gives the plan of a workflow, or throws a `ProjectError` that holds all its mistakes. */
export async function compilePlan(project: Project, workflow: WorkflowFiles, overrides: Overrides): Promise<Plan> {
  const { plan, diagnostics } = await compile(project, workflow, overrides);
  if (plan === undefined) throw new ProjectError(diagnostics);
  return plan;
}
