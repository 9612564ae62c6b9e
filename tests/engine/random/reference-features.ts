// What `cite`, `search`, `match` and `dedupe` mean, where two texts share nothing unless they are equal.
// A group in parts is not here: it is one step, with the outputs of a whole group, so the walk cannot tell.

import { canonical, isInvented, isSame } from './behaviour.js';
import type { Group, Node } from './nodes.js';
import { type ActionSpec, MOST_HITS, subjectOf } from './world.js';

/** What these need of the reference. */
interface Reference {
  records(action: string): Node[];
  view(node: Node, namespace: string);
  ask(action: ActionSpec, input: unknown);
}

/** One item of an answer. Its `state` says what `cite` has made of it. */
export interface Item {
  content;
  state: 'done' | 'failed' | 'filtered';
  found?: Node[];
}

export const namespaceOf = ({ content, passed }: Node) => ({ ...content, ...passed });
/** A value with no `n` has no text, and is like no other. */
const textOf = (value) => String(value?.n ?? '');

/** The items that go on come first, and the filtered ones last. */
export function itemsOf({ cites }: ActionSpec, answer: unknown): Item[] {
  const ifInvented = { filter: 'filtered', fail: 'failed', keep: 'done' } as const;
  const items = [answer]
    .flat()
    .map((content): Item => ({ content, state: isInvented(content) ? ifInvented[cites] : 'done' }));
  return ['done', 'failed', 'filtered'].flatMap((state) => items.filter((item) => item.state === state));
}

export function lookUp(reference: Reference, action: ActionSpec, driver: Node): Item[] | undefined {
  const query = textOf(reference.view(driver, subjectOf(action)));
  const isEqual = (node: Node) => node.state === 'done' && query !== '' && textOf(namespaceOf(node)) === query;
  const equal = reference.records(action.list).filter(isEqual);
  if (action.kind === 'search') {
    const found = equal.slice(0, MOST_HITS);
    return [{ state: 'done', content: { hits: found.map(namespaceOf) }, found }];
  }
  const verdict = equal.length > 0 ? reference.ask(action, query) : { n: 0 };
  if (verdict === undefined) return undefined;
  const found = isSame(verdict) ? equal : [];
  const matches = found.map(namespaceOf);
  return [{ state: 'done', content: { matched: matches.length > 0, match: matches[0] ?? null, matches }, found }];
}

/** Answers as a tool would that names the member of each record. */
export function dedupe(reference: Reference, action: ActionSpec, { id, file, members }: Group) {
  const texts = members.map((member) => textOf(reference.view(member, subjectOf(action))));
  const alone = (member: Node) => [member.action, reference.records(member.action).indexOf(member)];
  const clusters = members.map((member, at) =>
    canonical([action.group.perFile, file, action.group.key && id, texts[at] || alone(member)]),
  );
  const all = clusters.map((cluster, at) => {
    const size = clusters.filter((other) => other === cluster).length;
    return { source_index: at, data: { cluster, size, first: clusters.indexOf(cluster) === at } };
  });
  return all.filter(({ data }) => data.first || !action.keepsFirst);
}

/** An item of a list descends from the member that it quotes. An answer that is one record has that one first. */
export function quotedBy(reference: Reference, action: ActionSpec, members: Node[], quote: string): Node[] {
  const quoted = members.find((member) => reference.view(member, subjectOf(action))?.id === quote);
  return action.group.returns === 'several' ? [quoted] : [quoted, ...members.filter((member) => member !== quoted)];
}
