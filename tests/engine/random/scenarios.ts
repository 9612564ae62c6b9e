// Series of runs, and what must hold after each.

import { expect } from 'vitest';
import { hasCompleted } from '../../../src/store/runs.js';
import { BY_FALLBACK } from './behaviour.js';
import { Bills, capFor } from './bills.js';
import { expectToMatchReference } from './checks.js';
import { applyEdit, type Edit, hidesRename, isOfInput, isRename, reshapesGraph } from './edits.js';
import type { Playground } from './playground.js';
import { type Event, happeningsOfList, happeningsOfWhole, type Reached } from './reached.js';
import { Reference } from './reference.js';
import type { Round } from './rounds.js';
import { Sinks } from './sinks.js';
import { type Snapshot, snapshotOf } from './snapshot.js';
import { chosen, isPaid, LINKED_FILE, type World } from './world.js';

/** A run that has been played. If an input changed under it, it has a reference for before and one for after. */
type Played = Awaited<ReturnType<Playground['run']>> & {
  round: Round;
  world: World;
  references: Reference[];
  before: Snapshot;
  left: Snapshot;
};

const LAST: Round = { edits: [], manner: 'plain', where: 0 };
/** A fallback's answers may stand for as long as it is one, and a run from nothing would not ask it. */
const LAST_BUT_ONE: Round = { ...LAST, edits: [{ kind: 'remove the fallbacks' }] };

const limitOf = ({ where }: Round) => 1 + (where % 5);
const idsOf = (rows) => rows.map(({ target_id }) => target_id);
const sourcesOf = ({ sources }: Snapshot, file: string) =>
  sources.filter(({ relative_path }) => relative_path === `${file}.jsonl`);
const fallbackIdsIn = ({ records }: Snapshot) =>
  new Set<string>(records.map(({ content }) => content.id).filter((id) => id?.endsWith(BY_FALLBACK)));

export async function runFromNothing(playground: Playground, world: World): Promise<Snapshot> {
  playground.clear();
  const { results, refusal } = await playground.run(world, { sinks: false });
  expect(refusal ?? results.error).toBeUndefined();
  const left = snapshotOf(playground.project);
  expectToMatchReference(left, new Reference(world, new Set()), results);
  return left;
}

export async function playRounds(playground: Playground, first: World, rounds: Round[], reached: Reached) {
  playground.clear();
  const story = new Story(playground, first, reached);
  for (const round of rounds) await story.play(round);
  const { left, world } = await story.play(LAST_BUT_ONE);

  const unchanged = await story.play(LAST);
  for (const { action_name, calls_made, dispositions } of unchanged.results.results) {
    expect(calls_made, `the calls of ${action_name}`).toBeLessThanOrEqual(dispositions.failed);
  }
  expect(unchanged.left).toEqual(left);
  expect(left).toEqual(await runFromNothing(playground, world));
}

function optionsOf(round: Round, { actions }: World) {
  const { manner, where } = round;
  if (manner === 'limit') return { limit: limitOf(round) };
  if (manner === 'select') return { select: [chosen(actions, where).name] };
  if (manner === 'plain') return {};
  const controller = new AbortController();
  let events = 0;
  return { logLevel: 'DEBUG', signal: controller.signal, onEvent: () => events++ === where && controller.abort() };
}

function matches(left: Snapshot, reference: Reference, results): boolean {
  try {
    expectToMatchReference(left, reference, results);
    return true;
  } catch {
    return false;
  }
}

/** One project through its rounds. */
class Story {
  private readonly bills = new Bills();
  private readonly sinks: Sinks;
  private left: Snapshot;
  /** The edits that no whole run has seen yet. */
  private edits: Edit[] = [];
  /** The last run was whole, and of the files as they are but for `edits`. */
  private wasWhole = false;
  private isCapFresh = true;
  private hasCompletedInPart = false;

  constructor(
    private readonly playground: Playground,
    private world: World,
    private readonly reached: Reached,
  ) {
    this.sinks = new Sinks(playground.project, playground.receiver);
    this.left = snapshotOf(playground.project);
  }

  async play(round: Round): Promise<Played> {
    const played = await this.run(round);
    const { results, refusal, hasChanged } = played;
    if (refusal) {
      expect(round.mishap, refusal.message).toBe('the linked folder is away');
      expect(played.left).toEqual(played.before);
      this.wasWhole = false;
      return played;
    }
    if (hidesRename(this.edits)) this.bills.forgetAnswers();
    // A rewired action's record is a new one, though it may have the id and content of an old one.
    const isRewired = this.edits.some(({ kind }) => kind === 'rewire an action');
    if (hidesRename(this.edits) || isRewired) this.sinks.excuseOneRepeat();
    const whole = this.checkStore(played);
    this.checkBills(played);
    this.checkSinks(played, whole);
    this.count(played, whole);

    if (whole) this.edits = [];
    this.wasWhole = whole !== undefined && !hasChanged && round.mishap !== 'a file is empty';
    this.hasCompletedInPart = results.metadata.partial && hasCompleted(results.status) && this.bills.spent > 0;
    return played;
  }

  private async run(round: Round): Promise<Played> {
    const { edits, mishap, during, room, where } = round;
    this.world = edits.reduce(applyEdit, this.world);
    this.edits.push(...edits);
    const emptied = mishap === 'a file is empty' && { [chosen(Object.keys(this.world.files), where)]: [] };
    const asItLies = (world: World) => ({ ...world, files: { ...world.files, ...emptied } });
    const world = asItLies(this.world);
    const edited = during && applyEdit(this.world, during.edit);

    const ran = await this.playground.run(world, optionsOf(round, world), {
      cap: room && capFor(room),
      isFolderAway: mishap === 'the linked folder is away',
      isFirstModelDown: mishap === 'the first model is down',
      change: during && { call: during.call, world: asItLies(edited) },
    });
    if (ran.hasChanged && !during.isUndone) this.world = edited;

    const before = this.left;
    this.left = snapshotOf(this.playground.project);
    const worlds = ran.hasChanged ? [world, { ...world, files: asItLies(edited).files }] : [world];
    const references = worlds.map((each) => new Reference(each, fallbackIdsIn(this.left)));
    return { ...ran, round, world, references, before, left: this.left };
  }

  /** Returns the reference that the store equals, if the run was whole. */
  private checkStore(played: Played): Reference | undefined {
    const { round, results, references, before, left, hasChanged } = played;
    const isAway = round.mishap === 'the linked folder is away';
    if (!isAway && !isInputEdited(played)) expect(results.error).toBeUndefined();
    // A record within `--limit` may read one beyond it, which an earlier run has left waiting.
    const mayMeetWaiting = round.manner === 'limit' && !this.wasWhole;
    if (round.room === undefined && !mayMeetWaiting) expect(results.status).not.toBe('paused');
    // A `file_limit` may leave the folder out anyway.
    if (isAway && references[0].records('source').some(({ file }) => file === LINKED_FILE)) {
      const kept = sourcesOf(before, LINKED_FILE);
      expect(idsOf(sourcesOf(left, LINKED_FILE)), 'the records of the folder that is away').toEqual(idsOf(kept));
      expect(hasCompleted(results.status), 'the run without a folder has completed').toBe(false);
    }
    if (results.metadata.partial) this.checkPartialRun(played);
    if (results.metadata.partial || !hasCompleted(results.status)) return undefined;

    if (!hasChanged) {
      expectToMatchReference(left, references[0], results);
      return references[0];
    }
    // A file that changed after it had been read, or before, does no harm.
    const whole = references.find((reference) => matches(left, reference, results));
    expect(whole, 'a run that completes has read a file either before an edit or after it').toBeDefined();
    return whole;
  }

  /** Besides the source records, `--select` keeps those of the other actions, and `--limit` those of whole groups. */
  private checkPartialRun({ round, world, results, before, left }: Played): void {
    expect(idsOf(left.sources)).toEqual(expect.arrayContaining(idsOf(before.sources)));
    const hadFailures = before.dispositions.some(({ disposition }) => disposition === 'failed');
    const isUndisturbed = this.wasWhole && !hadFailures && this.edits.length === 0 && round.mishap === undefined;
    // A limit further on counts only the records that this run sees.
    if (isUndisturbed && !hasRecordLimit(world)) expect(left).toEqual(before);
    // A new name changes the ids of all that descends from the action.
    if (this.edits.some((edit) => reshapesGraph(edit) || isRename(edit))) return;

    const ran = results.results.map(({ action_name }) => action_name);
    const untouched = ({ records }: Snapshot) => records.filter(({ action_name }) => !ran.includes(action_name));
    expect(untouched(left)).toEqual(expect.arrayContaining(untouched(before)));

    const partialIds = idsOf(left.records.filter(({ metadata }) => metadata.partial));
    const wholeGroups = before.records
      .filter(({ action_name }) => world.actions.some(({ name, group }) => name === action_name && group))
      .filter(({ metadata }) => !('partial' in metadata || 'reason' in metadata || 'error' in metadata));
    expect(idsOf(wholeGroups).filter((id) => partialIds.includes(id))).toEqual([]);
  }

  private checkBills({ round, world, results, billed }: Played): void {
    const { bills } = this;
    const { room } = round;
    bills.add(billed, world, room && capFor(room));

    // A renamed action has no whole result to keep, so under a limit a part of a group or list makes new requests.
    const seesPart = round.manner === 'limit' && world.actions.some(({ group, list }) => group ?? list);
    if (this.isRenameAlone(round) && !seesPart) {
      const answered = billed.filter(({ isRefused }) => !isRefused);
      expect(answered, 'the calls after a rename alone').toEqual([]);
    }

    const isPaused = results.status === 'paused';
    if (isPaused && this.isCapFresh)
      expect(bills.spent, 'the dollars spent before a pause').toBeGreaterThanOrEqual(room);
    this.reach('a cap outlasts a partial run that completed', isPaused && this.hasCompletedInPart);

    const didEverything = hasCompleted(results.status) && !results.metadata.partial;
    if (didEverything) bills.spent = 0;
    // It is in doubt whether a run has completed everything if one of its actions did nothing but fail.
    const hasFailedAction = results.results.some(({ status }) => status === 'failed');
    this.isCapFresh = didEverything && !hasFailedAction;
  }

  private checkSinks({ round, world, results, references, left }: Played, whole: Reference | undefined): void {
    // A limit further on counts only the records that this run sees, so it may let others through than a whole run.
    this.sinks.learn(left, references, round.manner === 'limit' && hasRecordLimit(world));
    const delivered = this.sinks.receive(world);
    if (whole) {
      // Failures may pass, so a run with some may leave a file as it was and say so. The last run must catch up.
      const mayWait = results.status === 'completed_with_failures' && round !== LAST;
      this.sinks.expectAll(whole, (path) => mayWait && this.wasNoticed(path));
      return;
    }
    const atStake = this.sinks.expectNoPart(references);
    this.reach('an unfinished run meets a file that is overwritten', atStake > 0);
    this.reach('an unfinished run delivers', delivered > 0);
  }

  private count(played: Played, whole: Reference | undefined): void {
    const { round, world, results, references, before, left } = played;
    const { edits, manner, mishap, during } = round;
    const { status, metadata, error } = results;
    const [reference] = references;
    this.reach('an input is edited during a run', isInputEdited(played));
    this.reach('an edit during a run is undone', isInputEdited(played) && during.isUndone);
    this.reach('an input changes while it is being read', isInputEdited(played) && /changed/.test(error?.message));

    const hadRecords = (file: string) => sourcesOf(before, file).length > 0;
    const emptied = Object.keys(world.files).filter((file) => world.files[file].length === 0);
    this.reach('a folder with records is away', mishap === 'the linked folder is away' && hadRecords(LINKED_FILE));
    this.reach('a file with records is empty, and then restored', !metadata.partial && emptied.some(hadRecords));

    if (whole && this.isRenameAlone(round)) {
      const isNew = (name: string) => !before.records.some(({ action_name }) => action_name === name);
      const hasRecords = (name: string) => reference.records(name).some(({ state }) => state === 'done');
      const renamed = world.actions.filter(({ name }) => isNew(name) && hasRecords(name));
      const hasAnswers = renamed.some(isPaid);
      const hasDelivered = renamed.some(({ hasSinks }) => hasSinks);
      this.reach('a rename alone, of an action with answers', hasAnswers);
      this.reach('a rename alone, of an action that has delivered', hasDelivered);
    }
    const [fallbacksBefore, fallbacksNow] = [before, left].map((each) => fallbackIdsIn(each).size);
    const isRemoved = edits.some(({ kind }) => kind === 'remove the fallbacks');
    this.reach("a fallback's answer is stored", mishap === 'the first model is down' && fallbacksNow > 0);
    this.reach('a fallback whose answers are stored is removed', isRemoved && fallbacksBefore > 0);

    this.reach('--limit leaves records out', manner === 'limit' && limitOf(round) < reference.records('source').length);
    this.reach('--select leaves actions out', manner === 'select' && metadata.partial);
    this.reach('a run is interrupted', status === 'interrupted');
    this.reach('the budget pauses a run', status === 'paused');

    const isInputEdit = this.wasWhole && this.edits.length > 0 && this.edits.every(isOfInput);
    for (const action of world.actions) {
      const happenings = {
        ...(whole && happeningsOfWhole(action, whole)),
        ...happeningsOfList(action, before, left, isInputEdit),
      };
      for (const [event, hasHappened] of Object.entries(happenings)) this.reach(event as Event, hasHappened);
    }
  }

  /** The results name only the first few files of a warning, so this reads the events. */
  private wasNoticed(path: string): boolean {
    const events = this.playground.project.events().map((event) => JSON.stringify(event));
    return events.some((event) => event.includes('NoticeEvent') && event.includes(`"${path}"`));
  }

  private isRenameAlone({ edits, mishap, during }: Round): boolean {
    return this.wasWhole && edits.length > 0 && edits.every(isRename) && !mishap && !during;
  }

  private reach(event: Event, hasHappened: boolean): void {
    if (hasHappened) this.reached[event]++;
  }
}

const hasRecordLimit = ({ actions }: World) => actions.some(({ recordLimit }) => recordLimit);

function isInputEdited({ references: [before, after] }: Played): boolean {
  return after !== undefined && JSON.stringify(after.world.files) !== JSON.stringify(before.world.files);
}
