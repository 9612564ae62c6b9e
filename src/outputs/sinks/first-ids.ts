import { LruCache } from '../../base/lru-cache.js';
import { childIdOf } from '../../engine/ids.js';
import { Store } from '../../store/store.js';
import type { Plan } from '../../workflow/plan.js';

const ID_LENGTH = 36;
const SPLITS_REMEMBERED = 64;
/** No step gives this many records. The bound only ends a search through a lineage that is not sound. */
const MOST_RECORDS_OF_A_STEP = 10_000_000;

/** The fields of a record that are made from the names of actions. */
interface Ids {
  node_id: string;
  target_id: string;
  parent_target_id: string;
}

/** One workflow's actions under their first names. */
interface NamedWorkflow {
  firstNames: ReadonlyMap<string, string>;
  /** Lists what each action runs on. An input that lies in another workflow comes with that workflow. */
  inputs: ReadonlyMap<string, readonly { name: string; workflow?: NamedWorkflow }[]>;
  hasRenames: boolean;
}

/** Works out the ids that records would have if no action had ever been renamed, here or in a workflow before. */
export class FirstIds {
  private readonly workflow: NamedWorkflow;
  /** Holds, for the latest splits, the index of each id that has been tried. */
  private readonly siblings = new LruCache<string, Map<string, number>>(SPLITS_REMEMBERED);

  constructor(plan: Plan, store: Store) {
    this.workflow = namedWorkflow(plan, store);
  }

  /** Returns undefined where nothing has been renamed, so that a record's own ids stand. */
  of(rootId: string, lineage: readonly string[]): Ids | undefined {
    if (!this.workflow.hasRenames) return undefined;
    const names = lineage.map((node) => node.slice(0, -ID_LENGTH - 1));
    const firstNames = this.firstNamesOf(names);
    let parent = { id: rootId, firstId: rootId };
    let record = parent;
    for (const [depth, node] of lineage.entries()) {
      parent = record;
      const id = node.slice(-ID_LENGTH);
      const index = this.indexOf(id, names[depth] as string, parent.id);
      record = { id, firstId: childIdOf(firstNames[depth] as string, parent.firstId, index) };
    }
    return {
      node_id: `${firstNames.at(-1)}_${record.firstId}`,
      target_id: record.firstId,
      parent_target_id: parent.firstId,
    };
  }

  /** Finds which of its step's records an id stands for. A lineage does not say, so each is tried in turn. */
  private indexOf(id: string, action: string, parentId: string): number {
    if (childIdOf(action, parentId, 0) === id) return 0;
    const indexes = this.siblings.get(`${action} ${parentId}`, () => new Map());
    while (!indexes.has(id)) {
      if (indexes.size === MOST_RECORDS_OF_A_STEP) throw new Error(`${id} does not descend from ${parentId}.`);
      indexes.set(childIdOf(action, parentId, indexes.size), indexes.size);
    }
    return indexes.get(id) as number;
  }

  /** Goes from the end of the lineage, since only the graph tells where one workflow's part of it begins. */
  private firstNamesOf(names: readonly string[]): string[] {
    const firstNames: string[] = [];
    let { workflow } = this;
    for (const name of names.toReversed()) {
      const inputs = workflow.inputs.get(firstNames[0] ?? '') ?? [];
      const own = workflow;
      workflow = inputs.find((input) => input.name === firstNameIn(input.workflow ?? own, name))?.workflow ?? own;
      firstNames.unshift(firstNameIn(workflow, name));
    }
    return firstNames;
  }
}

function firstNameIn({ firstNames }: Pick<NamedWorkflow, 'firstNames'>, name: string): string {
  return firstNames.get(name) ?? name;
}

function namedWorkflow({ actions, sources }: Plan, store: Store | undefined): NamedWorkflow {
  const { current = [], former = [] } = store?.outbox.firstNames ?? {};
  const firstNames = new Map([...former, ...current]);
  const imported = new Map(
    sources.flatMap(({ id, imports }) => {
      if (imports === undefined) return [];
      const workflow = upstreamWorkflow(imports.plan);
      return [[id, imports.actions.map((name) => ({ name: firstNameIn(workflow, name), workflow }))] as const];
    }),
  );
  const first = (name: string) => firstNameIn({ firstNames }, name);
  const inputsOf = (input: string) => imported.get(input) ?? [{ name: first(input) }];
  return {
    firstNames,
    inputs: new Map(actions.map(({ name, inputs }) => [first(name), inputs.flatMap(inputsOf)])),
    hasRenames: firstNames.size > 0 || [...imported.values()].flat().some(({ workflow }) => workflow.hasRenames),
  };
}

function upstreamWorkflow(plan: Plan): NamedWorkflow {
  const store = Store.forReading(plan.layout.database);
  try {
    return namedWorkflow(plan, store);
  } finally {
    store?.close();
  }
}
