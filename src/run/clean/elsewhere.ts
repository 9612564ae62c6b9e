import { existsSync } from 'node:fs';
import { readTextFile } from '../../base/text-file.js';
import { locateResults } from '../../outputs/inspect/locate.js';
import type { Store } from '../../store/store.js';
import type { Plan } from '../../workflow/plan.js';
import { projectPath } from '../../workflow/project/project.js';
import { compile } from '../compile.js';

/** The places that records have gone to, and that `clean` leaves alone. Paths start at the project root. */
export interface Elsewhere {
  sink_files: string[];
  /** These are webhooks, functions, and the sinks that earlier runs had. */
  other_sinks: string[];
  downstream: { workflow: string; store: string }[];
}

export async function findElsewhere(plan: Plan, store: Store): Promise<Elsewhere> {
  const files = plan.sinks.filter((sink) => sink.type === 'file');
  return {
    sink_files: files.filter(({ path }) => existsSync(path)).map(({ path }) => projectPath(plan.project.root, path)),
    other_sinks: store.traces.namesInRuns('sinks').filter((name) => !files.some(({ label }) => label === name)),
    downstream: await downstreamStoresOf(plan),
  };
}

async function downstreamStoresOf({ project, workflow, overrides }: Plan): Promise<Elsewhere['downstream']> {
  const others = [];
  for (const other of project.workflows.filter(({ name }) => name !== workflow.name)) {
    const { reads } = await compile(project, other, { vars: overrides.vars });
    // A workflow that is too broken to say what it reads may read any that it names.
    others.push({ other, reads: reads ?? readTextFile(other.file) });
  }
  const reached = new Set([workflow]);
  // The loop also visits what it adds.
  for (const { name } of reached) for (const { other, reads } of others) if (reads.includes(name)) reached.add(other);
  return [...reached].slice(1).flatMap((reader) => {
    const { database } = locateResults(project, reader);
    return existsSync(database) ? { workflow: reader.name, store: projectPath(project.root, database) } : [];
  });
}
