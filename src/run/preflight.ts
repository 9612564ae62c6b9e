import { toolsOf } from '../actions/runners.js';
import type { Action, Plan } from '../compile/plan.js';
import { Diagnostics } from '../diagnostics/diagnostic.js';
import { suggest } from '../diagnostics/suggest.js';
import type { Input } from '../engine/walk.js';
import { missingKey } from '../models/index.js';
import { ToolHost } from '../tools/index.js';

// The checks that need more than the project's files: the environment, the tools' imports and the input.

const FILES_SAMPLED = 20;

export function checkKeys({ project }: Plan, actions: readonly Action[], diagnostics: Diagnostics): void {
  const reported = new Set<string>();
  for (const { name, work, isOperational } of actions) {
    if (work.kind !== 'llm' || !isOperational) continue;
    const variable = missingKey(work.target, project.env);
    if (variable === undefined || reported.has(variable)) continue;
    reported.add(variable);
    const { vendor, model } = work.target;
    const hint = `Export it, or add the line ${variable}=… to .env in the project's folder. To try the workflow with no key, pass --model mock.`;
    diagnostics.error(
      `${variable} is not set, and "${name}" needs it to call ${vendor}:${model}.`,
      work.keyLocation,
      hint,
    );
  }
}

/** Starts the host of the actions' tools, and imports their files. The caller closes it. */
export async function loadTools(plan: Plan, actions: readonly Action[], diagnostics: Diagnostics): Promise<ToolHost> {
  const host = new ToolHost({ root: plan.project.root, catalog: plan.tools, env: plan.project.env });
  const found = new Diagnostics();
  await host.load([...new Set(actions.filter(({ isOperational }) => isOperational).flatMap(toolsOf))], found);
  for (const diagnostic of found.all)
    diagnostics.add({ ...diagnostic, message: plan.secrets.redactMessage(diagnostic.message) });
  return host;
}

/** Warns of a field that none of the first records has. Later ones may, so it is no error. */
export async function checkSourceFields(plan: Plan, inputs: readonly Input[], diagnostics: Diagnostics): Promise<void> {
  let unseen = plan.sourceMentions;
  const fields = new Map<string, Set<string>>();
  const step = Math.ceil(inputs.length / FILES_SAMPLED);
  for (const input of inputs.filter((_, index) => index % step === 0)) {
    if (unseen.length === 0) return;
    const known = fields.get(input.source) ?? new Set();
    for (const name of await firstFieldsOf(input)) known.add(name);
    if (known.size > 0) fields.set(input.source, known);
    unseen = unseen.filter(({ field, sources }) => !(sources.includes(input.source) && known.has(field)));
  }
  for (const { field, sources, location, alternatives } of unseen) {
    const known = sources.flatMap((source) => [...(fields.get(source) ?? [])]);
    if (known.length === 0) continue;
    diagnostics.warning(
      `None of the first input records has a field "${field}".`,
      location,
      suggest(field, [...known, ...alternatives], 'fields'),
    );
  }
}

async function firstFieldsOf(input: Input): Promise<string[]> {
  for await (const { records } of input.read()) {
    const sound = records.filter(({ error }) => error === undefined);
    if (sound.length > 0) return [...new Set(sound.flatMap(({ data }) => Object.keys(data)))];
  }
  return [];
}
