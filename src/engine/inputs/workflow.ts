import { relative, sep } from 'node:path';
import type { Diagnostics } from '../../base/diagnostic.js';
import { UsageError } from '../../base/errors.js';
import { isJsonObject, type JsonObject } from '../../base/json.js';
import { suggest } from '../../base/suggest.js';
import type { StoredFile } from '../../store/files.js';
import { Store } from '../../store/store.js';
import type { ConfigOf } from '../../workflow/config/forms.js';
import { text } from '../../workflow/config/forms.js';
import type { SourceRequest } from '../../workflow/kinds.js';
import type { Plan, Source, SourceImports } from '../../workflow/plan.js';
import { inside } from '../../workflow/signature.js';
import { driversIn } from '../drivers.js';
import { Namespaces } from '../namespaces.js';
import { Relatives } from '../relatives.js';
import { type FlowRecord, type Tree, WAITS_UPSTREAM } from '../tree.js';
import type { Input, InputBatch, InputRecord } from '../walk.js';
import type { SourceKind } from './kind.js';

// This kind of source reads another workflow's output. Each file of that workflow is a file here too.

const keys = { workflow: text, action: text.optional() };

type WorkflowSource = Source & { imports: SourceImports };

export const workflowKind: SourceKind<WorkflowSource, typeof keys> = {
  name: 'workflow',
  types: [],
  keys,
  compile: compileImports,
  signature: ({ id }) => id,
  signedKeys: inside('dependencies', 'workflow', 'action'),
  list: async (source) => ({ inputs: listUpstream(source), unread: [] }),
  requireInput({ imports }) {
    const { name } = imports.plan.workflow;
    throw new UsageError(
      `There is no input: the workflow "${name}" has no output yet.`,
      `Add --upstream, or run \`agac run -w ${name}\` first.`,
    );
  },
  check: warnIfOutOfDate,
};

/** An entry that names no action stands for the workflow's final actions. */
async function compileImports(request: SourceRequest<ConfigOf<typeof keys>>): Promise<WorkflowSource | undefined> {
  const { entries, compilation, compileUpstream } = request;
  const { project, diagnostics } = compilation;
  const name = entries[0].config.workflow as string;
  const usedAt = entries[0].locate();
  const workflow = project.workflows.find((candidate) => candidate.name === name);
  if (workflow === undefined) {
    const known = project.workflows.map((candidate) => candidate.name);
    diagnostics.error(`Unknown workflow "${name}".`, usedAt, suggest(name, known, 'workflows'));
    return undefined;
  }
  const plan = await compileUpstream(workflow, usedAt);
  if (plan === undefined) return undefined;

  const known = plan.actions.map((action) => action.name);
  const finals = known.filter((each) => !plan.actions.some((other) => other.ancestors.includes(each)));
  const ofEntries = entries.map(({ config: { action }, locate }) => {
    if (action === undefined) return finals;
    const named = plan.actions.filter((each) => each.name === action || each.baseName === action);
    if (named.length === 0)
      diagnostics.error(
        `The workflow "${name}" has no action "${action}".`,
        locate(),
        suggest(action, known, 'actions'),
      );
    return named.map((each) => each.name);
  });
  if (ofEntries.some((names) => names.length === 0)) return undefined;
  const actions = [...new Set(ofEntries.flat())];
  const id = `workflow:${name}/${actions.join(',')}`;
  return { kind: 'workflow', id, label: id, imports: { plan, actions } };
}

function listUpstream(source: WorkflowSource): Input[] {
  return (
    withUpstreamStore(source, (store) => {
      const stamp = store.files.revision;
      const sizes = new Map<number, number>();
      for (const output of store.outputs.all().filter(({ action }) => source.imports.actions.includes(action))) {
        sizes.set(output.fileId, (sizes.get(output.fileId) ?? 0) + store.outputs.countsOf(output).records);
      }
      const files = store.files.all().filter(({ id }) => sizes.has(id));
      const withRecords = files.filter(({ id }) => sizes.get(id) !== 0);
      // A workflow that filtered every record has run all the same, and what was made from its old ones must go.
      const listed = withRecords.length > 0 ? withRecords : files.slice(0, 1);
      const paths = new Set<string>();
      return listed.map((file, ordinal) => {
        const path = paths.has(file.path) ? `${ordinal}/${file.path}` : file.path;
        paths.add(path);
        const size = (sizes.get(file.id) ?? 0) + 1;
        return {
          source: source.id,
          path,
          ordinal,
          size,
          stamp,
          digest: async () => stamp,
          read: () => readUpstream(source, file, size - 1),
        };
      });
    }) ?? []
  );
}

/** Warns if the other workflow's stored output was not made by its present prompts, code and settings. */
function warnIfOutOfDate(source: WorkflowSource, diagnostics: Diagnostics): void {
  const { workflow, actions } = source.imports.plan;
  const outputs = withUpstreamStore(source, (store) => store.outputs.all()) ?? [];
  for (const { name, signature } of actions.filter((action) => source.imports.actions.includes(action.name))) {
    const made = outputs.filter(({ action }) => action === name);
    if (made.length > 0 && made.every((output) => [signature, null].includes(output.signature))) continue;
    const message = `"${name}" of the workflow "${workflow.name}" has not run with its present prompts, code and settings.`;
    diagnostics.warning(message, undefined, 'Its stored output is read as it is. Add --upstream to run it first.');
  }
}

/** Returns what `.upstream_manifest.json` holds, or undefined for a workflow that reads no other. */
export function upstreamManifestOf(plan: Plan): JsonObject | undefined {
  const links = plan.sources
    .filter((source): source is WorkflowSource => source.imports !== undefined)
    .flatMap((source) => {
      const outputs = withUpstreamStore(source, (store) => store.outputs.all()) ?? [];
      return source.imports.actions.map((action) => ({
        upstream_workflow: source.imports.plan.workflow.name,
        upstream_path: `${relative(plan.workflow.folder, source.imports.plan.layout.target).split(sep).join('/')}/${action}`,
        files: outputs.flatMap((output) => (output.action === action && output.jsonName) || []).sort(),
      }));
    });
  return links[0] && { ...links[0], upstreams: links };
}

function withUpstreamStore<Result>(source: WorkflowSource, read: (store: Store) => Result): Result | undefined {
  const store = Store.forReading(source.imports.plan.layout.database);
  try {
    return store && read(store);
  } finally {
    store?.close();
  }
}

async function* readUpstream(source: WorkflowSource, file: StoredFile, total: number): AsyncGenerator<InputBatch> {
  const store = Store.forReading(source.imports.plan.layout.database) as Store;
  try {
    const graph = new Map(source.imports.plan.actions.map((action) => [action.name, action]));
    const namespaces = new Namespaces(new Relatives(graph, store));
    const lanes = [...new Set(source.imports.actions.flatMap((name) => graph.get(name)?.lanes ?? []))].sort();
    let count = 0;
    for (const ids of lanes.flatMap((lane) => [...store.trees.idPages(file.id, lane, 0)])) {
      const records: InputRecord[] = [];
      for (const id of ids) {
        const drivers = await driversIn(
          namespaces.relatives.load(id) as Tree,
          source.imports.actions,
          namespaces.relatives,
        );
        records.push(...drivers.map((driver) => importedRecord(source, driver, namespaces)));
      }
      count += records.length;
      if (records.length > 0) yield { records, notes: [], share: Math.min(1, count / Math.max(1, total)) };
    }
  } finally {
    store.close();
  }
}

/** The record is `source` in the workflow that reads it, and each of the actions read is a namespace too. */
function importedRecord(
  { imports: { plan: upstream, actions } }: WorkflowSource,
  driver: FlowRecord,
  namespaces: Namespaces,
): InputRecord {
  const { branch, content, passthrough } = driver;
  const { rootTargetId, sourceGuid, place } = branch.tree.row;
  const workflow = upstream.workflow.name;
  const stoppedShort = ({ row }: FlowRecord) => {
    const flowsOn = upstream.actions.some(({ name, continuesOnError }) => name === row.action && continuesOnError);
    return row.state === 'pending' || row.state === 'blocked' || (row.state === 'failed' && !flowsOn);
  };
  const unsound = actions.flatMap((name) => namespaces.recordsOf(name, branch)).find(stoppedShort);
  return {
    data: { ...(isJsonObject(content) ? content : { content }), ...passthrough },
    place: place ?? '',
    error:
      unsound &&
      `${unsound.row.state === 'pending' ? WAITS_UPSTREAM : 'It has no result in the workflow'} "${workflow}": ${unsound.row.reason}`,
    upstream: {
      workflow,
      targetId: driver.id,
      rootTargetId,
      sourceGuid,
      lineage: JSON.parse(driver.row.lineage ?? '[]'),
      namespaces: Object.fromEntries(actions.map((name) => [name, namespaces.read(name, branch)])),
    },
  };
}
