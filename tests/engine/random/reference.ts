// What a workflow means, worked out the slow and obvious way: one action after another, over arrays.

import { behave, behaviourOf, canonical, isInvented } from './behaviour.js';
import type { Group, Node } from './nodes.js';
import { dedupe, type Item, itemsOf, lookUp, namespaceOf, quotedBy } from './reference-features.js';
import { type ActionSpec, BROKEN_LINE, comparesTexts, keyFieldOf, rowData, type World } from './world.js';

export interface Outcome {
  records: Node[];
  /** One for each input. */
  dispositions: string[];
  /** The inputs that a grouping action left out because they had failed. */
  leftOut: Node[];
  /** What became of the items that were rejected alone, where their input's disposition does not say it. */
  rejected: { input: Node; disposition: string }[];
}

const ALL = 'all';

/** A record, the one that drove it, and so on back to a source record or a group's record. */
const chain = (node: Node): Node[] => (node.driver ? [node, ...chain(node.driver)] : [node]);
const origin = (node: Node) => chain(node).at(-1) as Node;
const lane = (node: Node) => (origin(node).members ? origin(node).action : '');
const sources = (node: Node): Node[] => origin(node).members?.flatMap(sources) ?? [origin(node)];
const homeOf = (node: Node) =>
  sources(node).every(({ file }, _, [first]) => file === first.file) ? sources(node)[0].file : ALL;
export const firstParent = (node: Node) => node.driver ?? node.members?.[0];
export const isFailure = (node: Node) => node.state === 'failed' || node.state === 'unprocessed';

const noOutcome = (): Outcome => ({ records: [], dispositions: [], leftOut: [], rejected: [] });

/** A line that cannot be read fails in the actions that read it. */
const dispositionOf = (input: Node, state: string) =>
  state === 'unprocessed' && input.action === 'source' ? 'failed' : state;

function compare(a: (string | number)[], b: (string | number)[]): number {
  const index = a.findIndex((part, i) => part !== b[i]);
  if (index < 0 || index >= b.length) return a.length - b.length;
  return a[index] < b[index] ? -1 : 1;
}

const placeOf = (node: Node) => [Number(node.file === ALL), node.file, lane(node), ...node.position];
const inOrder = (nodes: Node[]) => nodes.toSorted((a, b) => compare(placeOf(a), placeOf(b)));

/** What is left of several values: the fields on which they all agree, and null for the others. */
function common(values: unknown[]) {
  if (values.every((value) => canonical(value) === canonical(values[0]))) return values[0];
  const objects = values.filter((value) => value !== null && !Array.isArray(value)) as object[];
  if (objects.length === 0) return null;
  const agreed = (key: string) => values.every((value) => canonical(value?.[key]) === canonical(objects[0][key]));
  return Object.fromEntries(objects.flatMap(Object.keys).map((key) => [key, agreed(key) ? objects[0][key] : null]));
}

export class Reference {
  readonly outcomes = new Map<string, Outcome>();
  private readonly files: string[];

  /** Which model answered depends on when it was asked, so the ids of the items that a fallback gave must be told. */
  constructor(
    readonly world: World,
    private readonly givenByFallback: ReadonlySet<string>,
  ) {
    const readers = world.actions.filter((action) => this.dependencies(action).includes('source'));
    const wanted = (limit: 'fileLimit' | 'recordLimit') => Math.max(...readers.map((each) => each[limit] ?? Infinity));
    this.files = Object.keys(world.files).sort().slice(0, wanted('fileLimit'));
    const records = this.files.flatMap((file) =>
      world.files[file].slice(0, wanted('recordLimit')).map((row, index): Node => {
        const place = { action: 'source', file, position: [index] };
        if (row === 'broken') return { ...place, state: 'failed', content: { raw: BROKEN_LINE } };
        return { ...place, state: 'done', content: rowData(row) };
      }),
    );
    this.outcomes.set('source', { ...noOutcome(), records: inOrder(records) });
    for (const action of world.actions) {
      const outcome = action.group && action.operational ? this.runGroups(action) : this.runRecords(action);
      this.outcomes.set(action.name, { ...outcome, records: inOrder(outcome.records) });
      for (const node of comparesTexts(action) ? outcome.records : []) {
        const source = this.view(node, 'source');
        node.passed = { n: source?.n ?? null, key: source?.key ?? null };
      }
    }
  }

  records = (name: string) => (this.outcomes.get(name) as Outcome).records;
  private rank = (name: string) => this.world.actions.findIndex((action) => action.name === name);
  private spec = (name: string): ActionSpec | undefined => this.world.actions[this.rank(name)];

  /** A list is none of these: its records are looked at, and joined to none. */
  private ancestors(name: string): string[] {
    const direct = [...(this.spec(name)?.dependencies ?? []), ...(this.spec(name)?.reads ?? [])];
    return [...new Set(direct.flatMap((each) => [each, ...this.ancestors(each)]))];
  }

  dependencies({ dependencies, reads }: ActionSpec): string[] {
    if (dependencies.length > 0) return dependencies;
    const latest = reads.filter((read) => !reads.some((other) => this.ancestors(other).includes(read)));
    return latest.length > 0 ? latest.sort((a, b) => this.rank(a) - this.rank(b)) : ['source'];
  }

  /** Two records match by lineage unless their ancestries part ways at some action, or at the source. */
  private related(a: Node, b: Node): boolean {
    const [later, earlier] = this.rank(origin(a).action) > this.rank(origin(b).action) ? [a, b] : [b, a];
    if (origin(a).action !== origin(b).action) {
      return (origin(later).members as Node[]).some((member) => this.related(member, earlier));
    }
    return chain(a).every((x) => chain(b).every((y) => x.action !== y.action || x === y));
  }

  private isBehindGroup(node: Node, name: string): boolean {
    return lane(node) !== '' && (name === 'source' || this.ancestors(lane(node)).includes(name));
  }

  /** What came before a group is reached through its members, and so is not matched. */
  private matches(node: Node, name: string): Node[] {
    return this.isBehindGroup(node, name) ? [] : this.records(name).filter((other) => this.related(node, other));
  }

  /** Whether a match is one of possibly many: from a split of its own, or from one of a group's members. */
  private isOneOfMany(node: Node, match: Node): boolean {
    if (lane(match) === lane(node) || !this.isBehindGroup(node, lane(match) || 'source')) {
      return chain(match).some((link) => link.split && !chain(node).includes(link));
    }
    const { members, namesMembers } = origin(node);
    return !namesMembers || members.length > 1 || this.isOneOfMany(members[0], match);
  }

  /** What `name` stands for in a step that `node` drives. */
  view(node: Node, name: string) {
    if (this.isBehindGroup(node, name)) return common(origin(node).members.map((member) => this.view(member, name)));
    const matches = this.matches(node, name);
    const values = matches.filter(({ state }) => state === 'done').map(namespaceOf);
    if (values.length === 0) return null;
    return matches.length > 1 || this.isOneOfMany(node, matches[0]) ? values : values[0];
  }

  private input(action: ActionSpec, driver: Node) {
    const seesOnlyWhatItNames = action.kind === 'llm' ? !action.group : action.reads.length > 0;
    const names = seesOnlyWhatItNames ? [...action.dependencies, ...action.reads] : this.ancestors(action.name);
    const namespaces = ['source', ...names].map((name) => [name, this.view(driver, name)]);
    // A prompt's `records` do not each repeat the seed.
    if (action.kind === 'tool' || !action.group) namespaces.push(['seed', { rules: { edition: this.world.seed } }]);
    return Object.fromEntries(namespaces);
  }

  drivers(action: ActionSpec): Node[] {
    const drivers: Node[] = [];
    for (const name of this.dependencies(action)) {
      drivers.push(...this.records(name).filter((node) => !drivers.some((driver) => this.related(driver, node))));
    }
    return inOrder(drivers);
  }

  /** Its driver or members, what was joined with them, and what it has found. */
  parents(action: ActionSpec, { driver, members, found = [] }: Node): Node[] {
    const withPartners = (input: Node) => {
      const reads = action.reads.filter((name) => !this.ancestors(input.action).includes(name));
      return [input, ...[...this.dependencies(action), ...reads].flatMap((name) => this.matches(input, name))];
    };
    return [...new Set([...(members ?? [driver]).flatMap(withPartners), ...found])];
  }

  /** The failed records that groups left out on the way to an action. */
  private lostBefore(name: string): Node[] {
    if (name === 'source') return [];
    const earlier = this.dependencies(this.spec(name)).flatMap((each) => this.lostBefore(each));
    return [...this.outcomes.get(name).leftOut, ...earlier];
  }

  private isBlockedBy(driver: Node, name: string): boolean {
    if (this.isBehindGroup(driver, name)) return false;
    const matches = this.matches(driver, name);
    if (matches.length === 0) return this.lostBefore(name).some((lost) => this.related(driver, lost));
    return matches.some((node) => isFailure(node) && !(node.state === 'failed' && this.spec(name)?.continues));
  }

  private isBeyondLimit(action: ActionSpec, driver: Node): boolean {
    const ofItsFile = () => this.drivers(action).filter(({ file }) => file === driver.file);
    if (this.files.indexOf(homeOf(driver)) >= (action.fileLimit ?? Infinity)) return true;
    return action.recordLimit !== undefined && ofItsFile().indexOf(driver) >= action.recordLimit;
  }

  /** What becomes of an input before the action itself is asked. */
  private admit(action: ActionSpec, driver: Node): 'unprocessed' | 'skipped' | 'filtered' | 'admitted' {
    if (this.isBeyondLimit(action, driver)) return 'filtered';
    const needed = [...this.dependencies(action), ...action.reads];
    if (needed.some((name) => this.isBlockedBy(driver, name))) return 'unprocessed';
    if (!action.operational) return 'skipped';
    if (!action.guard || this.view(driver, action.guard.namespace)?.n !== 0) return 'admitted';
    return action.guard.onFalse === 'skip' ? 'skipped' : 'filtered';
  }

  ask(action: ActionSpec, input: unknown) {
    const answer = (asFallback: boolean) => behave(behaviourOf(action), input, this.world.outage, asFallback);
    try {
      const mayFallBack = action.kind === 'llm' && action.hasFallback;
      return answer(mayFallBack && [answer(true)].flat().some(({ id }) => this.givenByFallback.has(id)));
    } catch {
      return undefined;
    }
  }

  /** Gives undefined if the step fails. */
  private step(action: ActionSpec, driver: Node): Item[] | undefined {
    if (action.list) return lookUp(this, action, driver);
    const answer = this.ask(action, this.input(action, driver));
    return answer && itemsOf(action, answer);
  }

  private runRecords(action: ActionSpec): Outcome {
    const outcome = noOutcome();
    const missingInputs = (action.list && this.records(action.list).filter(isFailure).length) || undefined;
    const split = action.splits && !action.list;
    for (const driver of this.drivers(action)) {
      const { file, position, content } = driver;
      const child = { action: action.name, driver, file, position, content, missingInputs };
      const verdict = this.admit(action, driver);
      const items = verdict === 'admitted' ? this.step(action, driver) : undefined;
      if (items === undefined) {
        const state = verdict === 'admitted' ? 'failed' : verdict;
        outcome.dispositions.push(dispositionOf(driver, state));
        if (state !== 'filtered') outcome.records.push({ ...child, state });
        continue;
      }
      const ofFirst = items[0]?.state ?? 'filtered';
      outcome.dispositions.push(ofFirst === 'done' ? 'passthrough' : ofFirst);
      for (const [index, { content, state, found }] of items.entries()) {
        if (index > 0 && state !== 'done') outcome.rejected.push({ input: driver, disposition: state });
        const place = split ? [...position, index] : position;
        if (state !== 'filtered') outcome.records.push({ ...child, state, content, found, split, position: place });
      }
    }
    return outcome;
  }

  private gather(action: ActionSpec, outcome: Outcome): Group[] {
    const { perFile, key } = action.group;
    const groups: Group[] = [];
    for (const [at, driver] of this.drivers(action).entries()) {
      const file = perFile ? homeOf(driver) : ALL;
      const verdict = this.admit(action, driver);
      if (verdict !== 'admitted') outcome.dispositions.push(dispositionOf(driver, verdict));
      if (verdict === 'unprocessed') outcome.leftOut.push(driver);
      if (verdict === 'skipped') {
        const own = { content: driver.content, members: [driver], namesMembers: true, position: [at] };
        outcome.records.push({ ...own, action: action.name, state: verdict, file });
      }
      if (verdict === 'skipped' || verdict === 'filtered') continue;

      const namespace = key && this.view(driver, key);
      const fieldOf = (item) => item?.[keyFieldOf(this.world, key)] ?? null;
      const value = canonical(Array.isArray(namespace) ? namespace.map(fieldOf) : fieldOf(namespace));
      const id = key && value === 'null' && verdict === 'unprocessed' ? 'unknown' : value;
      const isIt = (group: Group) => group.file === file && group.id === id;
      if (!groups.some(isIt)) groups.push({ id, file, at, members: [], missing: [] });
      groups.find(isIt)[verdict === 'admitted' ? 'members' : 'missing'].push(driver);
    }
    return groups;
  }

  private runGroups(action: ActionSpec): Outcome {
    const outcome = noOutcome();
    const groups = this.gather(action, outcome);
    for (const group of groups) {
      const { id, file, at, members, missing } = group;
      // A failed record with no known key might be missing from any group of its file.
      const others = groups.filter((other) => other.file === file && other.id !== id);
      if (id === 'unknown' && others.length > 0) continue;
      const missingInputs = missing.length + (others.find((other) => other.id === 'unknown')?.missing.length ?? 0);
      const shared = { action: action.name, file, position: [at], missingInputs: missingInputs || undefined };

      const inputs = members.map((member) => this.input(action, member));
      const answer = () => (action.kind === 'dedupe' ? dedupe(this, action, group) : this.ask(action, inputs));
      const result = members.length > 0 ? answer() : undefined;
      if (result === undefined) {
        const [state, parents] = members.length > 0 ? ['failed', members] : ['unprocessed', missing];
        const content = parents.length === 1 ? parents[0].content : {};
        outcome.records.push({ ...shared, state, content, members: parents });
        outcome.dispositions.push(...members.map(() => 'failed'));
        continue;
      }
      const items = itemsOf(action, result);
      const records = items.flatMap(({ content: item, state }, index): Node | [] => {
        if (state !== 'done') outcome.rejected.push({ input: members[0], disposition: state });
        if (state === 'filtered') return [];
        const done = { ...shared, state, position: [at, index] };
        const kept = members[inputs.indexOf(item)];
        if (kept) return { ...done, content: kept.content, passed: kept.passed, members: [kept], namesMembers: true };
        if (action.cites && !isInvented(item))
          return { ...done, content: item, members: quotedBy(this, action, members, item.quote), namesMembers: true };
        if (item.source_index === undefined) return { ...done, content: item, members };
        const named = [item.source_index].flat().map((place) => members[place]);
        return { ...done, content: item.data, members: named, namesMembers: true };
      });
      outcome.records.push(...records);
      // A model has read the members that it does not quote.
      const hasReadAll = action.cites && items.length > 0;
      const isUsed = (member: Node) => hasReadAll || records.some((record) => record.members.includes(member));
      outcome.dispositions.push(...members.map((member) => (isUsed(member) ? 'passthrough' : 'filtered')));
    }
    return outcome;
  }
}
