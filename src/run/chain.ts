import { ProjectError } from '../base/errors.js';
import { readTextFile } from '../base/text-file.js';
import { compile } from '../workflow/compile.js';
import type { Overrides } from '../workflow/overrides.js';
import type { Plan } from '../workflow/plan.js';

/** The plans to run, each after those that it reads. All are compiled before any runs. */
export async function chainOf(
  plan: Plan,
  overrides: Overrides,
  direction: { upstream?: boolean; downstream?: boolean },
): Promise<Plan[]> {
  const before = direction.upstream ? upstreamOf(plan) : [];
  const after = direction.downstream ? await downstreamOf(plan, overrides) : [];
  return [...before, plan, ...after];
}

export function upstreamOf(plan: Plan): Plan[] {
  const direct = plan.sources.flatMap((source) => (source.kind === 'workflow' ? [source.upstream] : []));
  const all = direct.flatMap((upstream) => [...upstreamOf(upstream), upstream]);
  return all.filter((each, index) => all.findIndex(({ workflow }) => workflow === each.workflow) === index);
}

async function downstreamOf({ project, workflow }: Plan, overrides: Overrides): Promise<Plan[]> {
  const readers: Plan[] = [];
  for (const other of project.workflows.filter((each) => each !== workflow)) {
    const { plan, reads, diagnostics } = await compile(project, other, { ...overrides, input: undefined });
    // A workflow that has nothing to do with this one may be broken. One that reads it, or may, must not be passed over.
    const mayReadIt = reads?.includes(workflow.name) ?? readTextFile(other.file).includes(workflow.name);
    if (plan === undefined && mayReadIt) throw new ProjectError(diagnostics);
    if (plan && mayReadIt) readers.push(plan);
  }
  return readers.sort((first, second) => upstreamOf(first).length - upstreamOf(second).length);
}
