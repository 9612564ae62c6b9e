// Counts what the random cases have really reached, since an event that is drawn may find nothing to act on.

import { isDeepStrictEqual } from 'node:util';
import { isFailure, type Reference } from './reference.js';
import type { Snapshot } from './snapshot.js';
import { type ActionSpec, keyFieldOf } from './world.js';

export const EVENTS = [
  'an input is edited during a run',
  'an edit during a run is undone',
  'an input changes while it is being read',
  'a folder with records is away',
  'a file with records is empty, and then restored',
  'a rename alone, of an action with answers',
  'a rename alone, of an action that has delivered',
  "a fallback's answer is stored",
  'a fallback whose answers are stored is removed',
  '--limit leaves records out',
  '--select leaves actions out',
  'a run is interrupted',
  'the budget pauses a run',
  'a cap outlasts a partial run that completed',
  'an unfinished run meets a file that is overwritten',
  'an unfinished run delivers',
  'a record finds one of another file',
  'a list has failed records',
  'a record waits for its list',
  '--limit leaves a list unfinished',
  'an edit to the input changes what another record finds',
  'an item of a split is rejected alone',
  'an item of a group is rejected alone',
  "a group's item descends from the member that it quotes",
  'a duplicate is filtered',
  'a cluster of several records is a group',
] as const;

export type Event = (typeof EVENTS)[number];
export type Reached = Record<Event, number>;

export const nothingReached = () => Object.fromEntries(EVENTS.map((event) => [event, 0])) as Reached;

type Happenings = Partial<Record<Event, boolean>>;

/** Says what an action's records in a whole run have come through. */
export function happeningsOfWhole(action: ActionSpec, reference: Reference): Happenings {
  const { name, kind, list, cites, group, keepsFirst } = action;
  const { records, rejected } = reference.outcomes.get(name);
  const done = records.filter(({ state }) => state === 'done');
  const isRejectedAlone = rejected.length > 0 && done.length > 0;
  const goesByCluster = group?.key && keyFieldOf(reference.world, group.key) === 'cluster';
  return {
    'a record finds one of another file': done.some(({ found, file }) => found?.some((item) => item.file !== file)),
    'a list has failed records': list && done.length > 0 && reference.records(list).some(isFailure),
    'an item of a split is rejected alone': isRejectedAlone && !group,
    'an item of a group is rejected alone': isRejectedAlone && group !== undefined,
    "a group's item descends from the member that it quotes": cites && done.some(({ namesMembers }) => namesMembers),
    'a duplicate is filtered': kind === 'dedupe' && keepsFirst && done.some(({ content }) => content.size > 1),
    'a cluster of several records is a group': goesByCluster && done.some(({ members }) => members.length > 1),
  };
}

/** Says what a run has done to an action that looks in a list. */
export function happeningsOfList(
  { name, list }: ActionSpec,
  before: Snapshot,
  left: Snapshot,
  isInputEdit: boolean,
): Happenings {
  if (list === undefined) return {};
  const isOwn = ({ action_name }) => action_name === name;
  const records = left.records.filter(isOwn);
  const hasChanged = ({ target_id, content }) =>
    before.records.some((old) => old.target_id === target_id && !isDeepStrictEqual(old.content, content));
  return {
    'a record waits for its list': left.dispositions
      .filter(isOwn)
      .some(({ reason }) => reason === `waiting for ${list}`),
    '--limit leaves a list unfinished': records.some(({ metadata }) => metadata.partial),
    'an edit to the input changes what another record finds': isInputEdit && records.some(hasChanged),
  };
}
