import { type FieldPath, isSameName } from '../../base/paths.js';
import { type Drop, passthroughName } from '../plan.js';
import { type ActionShape, checkOwnField } from './shapes.js';
import type { Upstream } from './upstream.js';

/** Extends what an action drops to every copy of it that lies upstream. */
export function dropsWithCopies(dropped: readonly FieldPath[], { imports, ancestors }: Upstream): Map<string, Drop> {
  const drops = new Drops(dropped);
  // Another workflow's record is both `source` and its action's namespace, and holds the copies made over there.
  for (const { names, actions } of imports) {
    const overThere = new Drops(dropped.filter(([namespace = '']) => names.includes(namespace)));
    overThere.follow(actions);
    const ofSource = dropped.filter(([namespace]) => namespace === 'source').map((path) => path.slice(1));
    for (const name of names) {
      const paths = overThere.everyPathIn(name);
      for (const path of [...paths, ...ofSource]) drops.of(name).paths.push(path);
      for (const path of paths) drops.of('source').paths.push(path);
    }
  }
  drops.follow(ancestors);
  const dropsSomething = ({ paths, pathsIfKept, allPassthrough }: Drop) =>
    paths.length + pathsIfKept.length > 0 || allPassthrough;
  return new Map([...drops.byNamespace].filter(([, drop]) => dropsSomething(drop)));
}

class Drops {
  readonly byNamespace = new Map<string, Drop>();

  constructor(dropped: readonly FieldPath[]) {
    for (const [namespace = '', ...path] of dropped) this.of(namespace).paths.push(path);
  }

  of(namespace: string): Drop {
    const drop = this.byNamespace.get(namespace) ?? { paths: [], pathsIfKept: [], allPassthrough: false };
    this.byNamespace.set(namespace, drop);
    return drop;
  }

  /** Lists every path to drop from a record that may have been kept, and whose passthrough fields are not known. */
  everyPathIn(namespace: string): FieldPath[] {
    const { paths, pathsIfKept, allPassthrough } = this.of(namespace);
    return allPassthrough ? [[]] : [...paths, ...pathsIfKept];
  }

  /** `actions` are in plan order, so that a copy of a copy is found too. */
  follow(actions: readonly ActionShape[]): void {
    const byName = new Map(actions.map((action) => [action.name, action]));
    for (const action of actions) {
      this.addStoredNames(action);
      for (const [namespace = '', ...copied] of action.scope.passthrough) {
        this.followPassthrough(action, namespace, copied, byName.get(namespace));
      }
      this.followInherited(action);
      this.followItems(action);
      if (action.keepsRecords) this.followContent(action, byName, 'pathsIfKept');
      if (action.isReview) this.followContent(action, byName, 'paths');
      const drop = this.of(action.name);
      drop.paths = distinct(drop.paths);
      drop.pathsIfKept = distinct(drop.pathsIfKept);
    }
  }

  /** `a.content` is stored as `source_content` where `a` passes `source.content` through. */
  private addStoredNames({ name, scope }: ActionShape): void {
    const paths = this.byNamespace.get(name)?.paths ?? [];
    for (const [field, ...rest] of [...paths]) {
      if (field === undefined) continue;
      const stored = scope.passthrough.map(([namespace = '']) => passthroughName(namespace, field));
      for (const each of new Set(stored)) if (each !== field) paths.push([each, ...rest]);
    }
  }

  private followPassthrough(
    action: ActionShape,
    namespace: string,
    copied: FieldPath,
    holder: ActionShape | undefined,
  ): void {
    const origin = this.byNamespace.get(namespace);
    if (origin === undefined) return;
    const dropCopy = ([field = '', ...rest]: FieldPath): void => {
      for (const name of new Set([field, passthroughName(namespace, field)]))
        this.of(action.name).paths.push([name, ...rest]);
    };
    const paths = [...origin.paths, ...origin.pathsIfKept];
    const field = copied.at(-1);
    if (field === undefined) {
      this.of(action.name).allPassthrough ||= origin.allPassthrough || paths.some((path) => path.length === 0);
      for (const path of paths.filter(({ length }) => length > 0)) {
        dropCopy(path);
        // A branch that split is copied as one list, under its own name.
        if (holder) dropCopy([namespace, path[0] as string]);
      }
      return;
    }
    const isHoldersOwn = holder !== undefined && checkOwnField(holder, copied).kind === 'declared';
    if (origin.allPassthrough && !isHoldersOwn) dropCopy([field]);
    for (const path of paths) {
      if (covers(path, copied)) dropCopy([field]);
      else if (covers(copied, path)) dropCopy([field, ...path.slice(copied.length)]);
    }
  }

  private followInherited({ name, scope, outputField }: ActionShape): void {
    for (const { action, field } of scope.inherits) {
      const isDropped = this.byNamespace.get(action)?.paths.some((path) => covers(path, [field]));
      if (isDropped && field !== outputField) this.of(name).paths.push([field]);
    }
  }

  /** What is dropped from a list is dropped from the items that an action has found in it. */
  private followItems({ name, items }: ActionShape): void {
    if (items === undefined) return;
    const [namespace = '', ...list] = items.from;
    const { paths = [], pathsIfKept = [] } = this.byNamespace.get(namespace) ?? {};
    // A list that is dropped whole is only too long for a prompt, and that is why it is searched.
    for (const path of [...paths, ...pathsIfKept].filter((each) => each.length > list.length && covers(list, each)))
      this.of(name).paths.push(...items.fields.map((field) => [field, ...path.slice(list.length)]));
  }

  /** Drops from an action's content what is dropped from its input, for an action that can return that input. */
  private followContent(
    action: ActionShape,
    byName: ReadonlyMap<string, ActionShape>,
    list: 'paths' | 'pathsIfKept',
  ): void {
    for (const namespace of possibleContentsOf(action, byName)) {
      const origin = this.byNamespace.get(namespace);
      if (origin === undefined) continue;
      this.of(action.name)[list].push(...origin.paths, ...origin.pathsIfKept);
      this.of(action.name).allPassthrough ||= origin.allPassthrough;
      // A review holds its input's passthrough fields among its own, where they can no longer be told apart.
      if (action.isReview && origin.allPassthrough) this.of(action.name).paths.push([]);
    }
  }
}

/** Lists the namespaces whose content an action's input can have. A skipped record has the content of its own input. */
function possibleContentsOf({ inputs }: ActionShape, byName: ReadonlyMap<string, ActionShape>): string[] {
  const reached = new Set(inputs);
  for (const input of reached) {
    const action = byName.get(input);
    if (action?.mayForward) for (const earlier of action.inputs) reached.add(earlier);
  }
  return [...reached].map((input) => (byName.has(input) ? input : 'source'));
}

function distinct(paths: readonly FieldPath[]): FieldPath[] {
  return [...new Map(paths.map((path) => [JSON.stringify(path), path])).values()];
}

/** Says whether `inner` is `outer` or lies inside it. */
export function covers(outer: FieldPath, inner: FieldPath): boolean {
  return outer.length <= inner.length && outer.every((name, depth) => isSameName(name, inner[depth] as string));
}
