import { digestOf } from '../../base/digest.js';
import type { JsonObject } from '../../base/json.js';
import { whereIs } from '../../engine/events/catalog.js';
import { childIdOf } from '../../engine/ids.js';
import type { Failure, Output, Step } from '../../engine/step.js';
import { identityOf, standInText } from '../ask/stand-in-values.js';
import type { Call } from './matcher.js';
import type { GroupTexts, Text } from './texts.js';
import type { DedupeAction } from './work.js';

/** A record that is kept names at most so many of those that were filtered for it. */
const DUPLICATES_NAMED = 10;
const SHORT_ID = 8;

/** One text of a cluster. */
export interface ClusterText extends Text {
  /** This is the call that showed the text its candidates. */
  call?: Call;
  /** This says what the model took the text to be the same as, and in which call. The first text has none. */
  link?: { to: Text; answers: readonly number[] };
}

/** Says why a member is in its cluster. */
interface Membership {
  member: number;
  sameAs?: { member: number; by: 'text' | 'model' };
  answers: readonly number[];
  metadata?: JsonObject;
}

/** Makes the one output of each member of a group. */
export class MemberOutputs {
  /** These are in input order. */
  readonly all: Output[] = [];
  /** This keeps the ids of one group's clusters apart from another's. */
  private readonly groupName: unknown;
  private readonly blanksBySource = new Map<string, number>();

  constructor(
    private readonly action: DedupeAction,
    { about, view }: Step,
    private readonly group: GroupTexts,
  ) {
    this.groupName = [action.grouping?.perFile && view.inputFile()?.source, about.file, about.place];
  }

  addFailed(member: number, { reason, hint, answers = [] }: Failure): void {
    this.all[member] = { content: {}, members: [member], answers, rejection: { kind: 'failed', reason, hint } };
  }

  /** A member with an empty query is a cluster by itself. Its record's id would change when an action is renamed. */
  addBlank(member: number): void {
    const source = digestOf(this.group.stepOf(member).view.whole('source'));
    const earlier = this.blanksBySource.get(source) ?? 0;
    this.blanksBySource.set(source, earlier + 1);
    this.add(`${source} ${earlier}`, [{ member, answers: [] }], true);
  }

  /** The first of `texts` is that of the cluster's first member. Only an estimate has clusters that are not known. */
  addCluster(texts: readonly [ClusterText, ...ClusterText[]], isKnown = true): void {
    const memberships = texts.flatMap(membershipsOf).sort((one, other) => one.member - other.member);
    this.add(texts[0].digest, memberships, isKnown);
  }

  private add(origin: string, memberships: readonly Membership[], isKnown: boolean): void {
    const [first, ...others] = memberships as [Membership, ...Membership[]];
    const cluster = identityOf(digestOf([this.groupName, origin]));
    const size = isKnown ? memberships.length : standInText(1, cluster);
    for (const membership of memberships) {
      const { member, answers, metadata } = membership;
      const content = { cluster, size, first: membership === first };
      const why = this.action.work.keepsFirst ? this.keptOrFiltered(membership, first, others) : this.why(membership);
      this.all[member] = { content, members: [member], answers, ...why, metadata: { ...metadata, ...why.metadata } };
    }
  }

  private why({ sameAs }: Membership): Partial<Output> {
    if (sameAs === undefined) return {};
    const { file, place } = this.group.aboutOf(sameAs.member);
    return { metadata: { same_as: { id: this.idOf(sameAs.member), file, place, by: sameAs.by } } };
  }

  /** A filtered member has no record, so the one that is kept tells of it. */
  private keptOrFiltered(own: Membership, first: Membership, others: readonly Membership[]): Partial<Output> {
    const { group } = this;
    if (own !== first) {
      const kept = `${whereIs(group.aboutOf(first.member))} (${this.idOf(first.member).slice(0, SHORT_ID)})`;
      return { rejection: { kind: 'filtered', reason: `a duplicate of ${kept}, which was kept` } };
    }
    if (others.length === 0) return {};
    const named = others.slice(0, DUPLICATES_NAMED);
    const duplicates = named.map(({ member, sameAs }) => {
      const { record_id: id, file, place } = group.aboutOf(member);
      return { id, file, place, by: sameAs?.by ?? null };
    });
    return { metadata: { duplicates }, answers: [...new Set([first, ...named].flatMap(({ answers }) => answers))] };
  }

  /** Gives the id of the record that the action makes of a member. */
  private idOf(member: number): string {
    return childIdOf(this.action.name, this.group.aboutOf(member).record_id, 0);
  }
}

function membershipsOf({ members: [member, ...repeats], call, link }: ClusterText): Membership[] {
  const answers = [...new Set([...(link?.answers ?? []), ...(call?.answers ?? [])])];
  return [
    { member, sameAs: link && { member: link.to.members[0], by: 'model' }, answers, metadata: call?.metadata },
    ...repeats.map((repeat): Membership => ({ member: repeat, sameAs: { member, by: 'text' }, answers: [] })),
  ];
}
