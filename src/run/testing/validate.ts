import { type Diagnostic, Diagnostics } from '../../base/diagnostic.js';
import { isInside } from '../../base/inside.js';
import type { Plan } from '../../workflow/plan.js';
import { checkCase } from './checks.js';
import { findSuites, readSuite } from './suite.js';

/** Checks the test files in a workflow's folder. A file with `vars` may mean other actions than this plan has. */
export function mistakesInTests(plan: Plan): readonly Diagnostic[] {
  const { project, workflow } = plan;
  const diagnostics = new Diagnostics();
  for (const file of findSuites(project, []).filter((each) => isInside(workflow.folder, each))) {
    const suite = readSuite(project, file, diagnostics);
    if (suite?.workflow !== workflow || Object.keys({ ...suite.vars, ...plan.overrides.vars }).length > 0) continue;
    for (const testCase of suite.cases) checkCase(plan, testCase, diagnostics);
  }
  return diagnostics.all;
}
