// A fingerprint holds an action's name and its server's address. So that a change of either need cost nothing, a store
// remembers the earlier ones, and the ledger looks under them too.

import { digestOf } from '../../base/digest.js';
import type { Store } from '../../store/store.js';
import type { Action, Model, Plan } from '../../workflow/plan.js';

/** Each snapshot costs a further look-up for every miss of an action that it differs in. */
const MOST_SNAPSHOTS = 12;

export interface Server {
  vendor: string;
  address: string;
  id?: string;
}

/** What a store remembers of one action at one time. */
export interface PastAction {
  name: string;
  base: string;
  kind: string;
  /** A digest of what the action does, without any action's name. Store format 1 did not keep it. */
  likeness?: string;
  schemaName?: string;
  servers: Server[];
  /** `--fresh` has set aside the answers from this time. */
  isRetired?: boolean;
  /** `--fresh` has set aside the answers of the workflow's other store, up to this id. */
  sharesAbove?: number;
}

/** The actions of one time, each under the name that it has today. */
type Snapshot = Record<string, PastAction>;

/** What one action, and those that it can see, were called at an earlier time. */
export interface Naming extends Pick<PastAction, 'name' | 'base' | 'schemaName'> {
  /** This maps today's names to those of that time, for the namespaces that have been renamed since. */
  namespaces: ReadonlyMap<string, string>;
}

/** One store's memory of a workflow's actions, matched with the actions of today's plan. */
export class History {
  /** This maps the old name of each action that has been renamed since the store was last written to its new one. */
  readonly renames = new Map<string, string>();
  /** The first of these is today's, and the others follow from the newest. */
  private readonly snapshots: Snapshot[];

  constructor(plan: Plan, store: Store | undefined) {
    const now = plan.actions.map((action) => pastActionOf(action, plan));
    const stored = store ? storedSnapshotsOf(store, now) : [];
    const matches = matchActions(now, stored);
    for (const [formerKey, name] of matches) if (formerKey !== name) this.renames.set(formerKey, name);

    const earlier = stored.map((snapshot) => rekeyed(snapshot, matches, now));
    const sharesAboveOf = (name: string) => earlier.find((snapshot) => name in snapshot)?.[name]?.sharesAbove;
    const today = Object.fromEntries(
      now.map((each) => [each.name, { ...each, sharesAbove: sharesAboveOf(each.name) }]),
    );
    // The order of the snapshots says which addresses an id has taken over, so one with an id keeps its place.
    const isNeeded = (snapshot: Snapshot, age: number) =>
      !isCoveredBy(snapshot, today) || (age > 0 && hasServerId(snapshot));
    this.snapshots = [today, ...earlier.filter(isNeeded)].slice(0, MOST_SNAPSHOTS);
  }

  /** Sets aside all that these actions were given under other names, or by the other store. */
  retire(names: readonly string[], lastSharedId: number): void {
    const [today, ...earlier] = this.snapshots as [Snapshot, ...Snapshot[]];
    for (const name of names) {
      for (const past of earlier.flatMap((snapshot) => snapshot[name] ?? [])) past.isRetired = true;
      (today[name] as PastAction).sharesAbove = lastSharedId;
    }
  }

  save(store: Store): void {
    store.actions.setHistory(JSON.stringify(this.snapshots));
  }

  sharesAboveFor(name: string): number {
    return this.snapshots[0]?.[name]?.sharesAbove ?? 0;
  }

  /** Gives what an action was at each earlier time, the newest first. */
  pastOf(name: string): PastAction[] {
    return this.snapshots.slice(1).flatMap((snapshot) => snapshot[name] ?? []);
  }

  namingsOf({ name, scope }: Action): Naming[] {
    const [today, ...earlier] = this.snapshots as [Snapshot, ...Snapshot[]];
    return earlier.flatMap((snapshot) => {
      const past = snapshot[name];
      if (past === undefined || past.isRetired) return [];
      // Two actions side by side that do the same are each to have answers of their own.
      if (past.name !== name && today[past.name]?.likeness === today[name]?.likeness) return [];
      const renamed = scope.namespaces.flatMap((namespace): [string, string][] => {
        const former = snapshot[namespace]?.name ?? namespace;
        return former === namespace ? [] : [[namespace, former]];
      });
      if (past.name === name && renamed.length === 0) return [];
      const schemaName = past.base === today[name]?.base ? undefined : past.schemaName;
      return [{ name: past.name, base: past.base, schemaName, namespaces: new Map(renamed) }];
    });
  }

  /**
   * Gives the other names of a model's server. A `server_id` takes over the addresses that the action had asked with no
   * id until then, and an address takes over the id that it last had.
   */
  formerServersOf({ name }: Action, { target, endpoint, serverId }: Model): string[] {
    const servers = this.snapshots.flatMap(
      (snapshot) => snapshot[name]?.servers.find(({ vendor }) => vendor === target.vendor) ?? [],
    );
    const ownId = serverId ?? servers.find(({ address, id }) => id !== undefined && address === endpoint)?.id;
    if (ownId === undefined) return [];
    const names = new Set([ownId]);
    let nextId: string | undefined;
    for (const { address, id } of servers) {
      nextId = id ?? nextId;
      if (id === undefined && nextId === ownId) names.add(address);
    }
    names.delete(serverId ?? endpoint);
    return [...names];
  }

  /** Finds the address that an action asked until now, if it has moved to one that it has never asked. */
  movedFrom({ name }: Action, { target, endpoint, serverId }: Model): string | undefined {
    const servers = this.pastOf(name).flatMap((past) => past.servers.filter(({ vendor }) => vendor === target.vendor));
    const isKnown = serverId !== undefined || servers.some(({ address }) => address === endpoint);
    return isKnown ? undefined : servers[0]?.address;
  }
}

function pastActionOf(action: Action, { actions }: Plan): PastAction {
  const names = actions.flatMap(({ name, baseName }) => [name, baseName]);
  const anyName = new RegExp(`(?<![\\p{L}\\p{N}_.])(${names.join('|')})(?=[.[])`, 'gu');
  const texts = action.templates.map(({ text }) => text.replace(anyName, '_'));
  const code = action.models.length > 0 ? undefined : action.description.runs.replace(anyName, '_');
  return {
    name: action.name,
    base: action.baseName,
    kind: action.kind,
    likeness: digestOf([action.kind, texts, code, action.schema?.json]).slice(0, 16),
    schemaName: action.schema?.name,
    servers: action.models.map(({ target, endpoint, serverId }) => ({
      vendor: target.vendor,
      address: endpoint,
      id: serverId,
    })),
  };
}

/** A store of format 1 knows only its actions' names and kinds. Their servers are taken to be today's. */
function storedSnapshotsOf(store: Store, now: readonly PastAction[]): Snapshot[] {
  const { history } = store.actions;
  if (history !== undefined) return JSON.parse(history);
  const [results = '{}'] = store.runs.latestResults(1);
  const ran: { action_name: string; kind: string }[] = JSON.parse(results).results ?? [];
  const listed = store.actions.all();
  const actions = listed.length > 0 ? listed : ran.map(({ action_name, kind }) => ({ name: action_name, kind }));
  // A test's store lists no actions at all.
  const known = actions.length > 0 || store.answers.lastId === 0 ? actions : now;
  const entries = known.map(({ name, kind }, position): [string, PastAction] => {
    const today = now.find((each) => each.name === name) ?? now[position];
    const version = today?.name.slice(today.base.length) ?? '';
    const base = version !== '' && name.endsWith(version) ? name.slice(0, -version.length) : name;
    const schemaName = today?.schemaName === today?.base ? base : today?.schemaName;
    const servers = (today?.servers ?? []).map(({ vendor, address }) => ({ vendor, address }));
    return [name, { name, base, kind, schemaName, servers }];
  });
  return [Object.fromEntries(entries)];
}

/** Decides which stored action each of today's is, and maps the key that it is stored under to today's name. */
function matchActions(now: readonly PastAction[], stored: readonly Snapshot[]): Map<string, string> {
  const known = new Map<string, PastAction>();
  for (const [key, past] of stored.flatMap((snapshot) => Object.entries(snapshot)))
    if (!known.has(key)) known.set(key, past);
  const isInPlan = (key: string) => now.some(({ name }) => name === key);
  const wasInLastPlan = (key: string) => key in (stored[0] ?? {});
  const rules: ((action: PastAction, key: string, past: PastAction) => boolean)[] = [
    (action, key, past) => action.name === key && action.likeness === past.likeness,
    // A new name for the same work is a rename, and so are two names that have changed places.
    (action, key, past) => action.likeness === past.likeness && (!wasInLastPlan(action.name) || isInPlan(key)),
    (action, key) => action.name === key,
    // One action has gone from the last run's plan and another of its kind has come, so it was renamed and edited.
    (action, key, past) => action.kind === past.kind && !known.has(action.name) && wasInLastPlan(key) && !isInPlan(key),
  ];
  const matches = new Map<string, string>();
  const unmatched = new Set(now);
  for (const rule of rules) {
    for (const action of unmatched) {
      const [key] = [...known].find(([each, past]) => !matches.has(each) && rule(action, each, past)) ?? [];
      if (key === undefined) continue;
      matches.set(key, action.name);
      unmatched.delete(action);
    }
  }
  return matches;
}

/** An action that has left the plan stays under its last name, unless another has taken that. */
function rekeyed(snapshot: Snapshot, matches: ReadonlyMap<string, string>, now: readonly PastAction[]): Snapshot {
  const entries = Object.entries(snapshot).flatMap(([key, past]) => {
    const name = matches.get(key);
    return name === undefined && now.some((each) => each.name === key) ? [] : [[name ?? key, past]];
  });
  return Object.fromEntries(entries);
}

/** Says whether a snapshot has no name and no server that today's lacks. */
function isCoveredBy(snapshot: Snapshot, today: Snapshot): boolean {
  const identityOf = (past: PastAction | undefined) => past && JSON.stringify([past.name, past.base, past.servers]);
  return Object.entries(snapshot).every(([key, past]) => identityOf(past) === identityOf(today[key]));
}

function hasServerId(snapshot: Snapshot): boolean {
  return Object.values(snapshot).some(({ servers }) => servers.some(({ id }) => id !== undefined));
}
