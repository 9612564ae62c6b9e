import { expect } from 'vitest';
import { compilePlan } from '../../../src/run/compile.js';
import { estimateRun } from '../../../src/run/estimate/estimate.js';
import { openWorkflow, overridesOf } from '../../../src/run/options.js';

/** With no key, and the fake vendor's address. `of` has the actions by name. */
export async function estimate(project, options = {}) {
  const env = Object.fromEntries(Object.entries(project.env).filter(([name]) => !name.endsWith('_KEY')));
  const opened = openWorkflow({ project: project.root, workflow: 'main', env });
  const report = await estimateRun(await compilePlan(opened.project, opened.workflow, overridesOf(options)), options);
  return { ...report, of: Object.fromEntries(report.actions.map((action) => [action.action_name, action])) };
}

/** Estimates, then runs, and expects each action to make and reuse just the calls that were foreseen. */
export async function foreseenRun(project, options = {}) {
  const foreseen = await estimate(project, options);
  const run = await project.run(options);
  expect(run.failures).toEqual([]);
  expect(foreseen.actions.map((action) => [action.action_name, action.calls_to_make, action.calls_reused])).toEqual(
    run.results.map((action) => [action.action_name, action.calls_made, action.calls_reused]),
  );
  expect(run.calls).toHaveLength(foreseen.total.calls_to_make);
  return { ...foreseen, run };
}
