import type { CallDetails } from '../../actions/ask/call-details.js';
import type { Fingerprint } from '../../actions/ask/ledger.js';
import { attemptOf } from '../../actions/llm/attempt.js';
import { sharedStartOf } from '../../actions/llm/caching.js';
import { withoutExamples } from '../../actions/llm/memory/showing.js';
import { isJsonObject, type Json, stringifyJson } from '../../base/json.js';
import type { Step } from '../../engine/step.js';
import type { Branch } from '../../engine/tree.js';
import type { Message, ModelRequest } from '../../models/types.js';
import type { StoredAnswer } from '../../store/answers.js';
import type { StepRow, StoredTree } from '../../store/rows.js';
import type { Store } from '../../store/store.js';
import { type Action, type LlmWork, SOURCE_LANE } from '../../workflow/plan.js';
import { lastAnswerOf } from './experience.js';
import { valuesSent } from './reading.js';
import type { Reason } from './report.js';

/** A call that would be made. */
export interface Miss {
  step: Step;
  /** It reads a result that is yet to come. */
  waits: boolean;
  fingerprint?: Fingerprint;
  request?: ModelRequest;
}

type Counts = Partial<Record<Reason, number>>;

interface KnownFile {
  id: number;
  /** By action: the positions of the records that the store does not know. Each is new, or an edit of one that has gone. */
  strangers: Map<string, number[]>;
  scratchId?: number;
}

/** Says why calls would be made, by comparing each step with what the store holds for the same record. */
export class Reasons {
  private readonly counts = new Map<string, Counts>();
  private readonly files: Map<string, KnownFile>;

  constructor(
    private readonly real: Store | undefined,
    private readonly fresh: readonly string[],
    private readonly redactRequest: (json: string) => string,
  ) {
    const files = real?.files.all() ?? [];
    this.files = new Map(files.map(({ id, source, path }) => [`${source}\n${path}`, { id, strangers: new Map() }]));
  }

  note(action: Action, miss: Miss): void {
    const { real } = this;
    const { row: tree } = (miss.step.branch as Branch).tree;
    const file = this.files.get(`${tree.source}\n${tree.filePath}`);
    const treeId = file && real?.trees.find(file.id, tree.targetId)?.id;
    const rows = treeId === undefined ? [] : (real?.trees.stepsOf(treeId) ?? []);
    const row = rows.find((each) => isFateOf(each, action, miss.step));
    const stored = miss.fingerprint ? (real?.answers.find(miss.fingerprint) ?? []) : [];

    if (stored.length > 0) this.add(action.name, this.refusalOf(action) ?? whyUnusable(action, stored, row));
    else if (file && row) this.add(action.name, this.whatChanged(action, miss, row, file.id));
    else if (file && treeId === undefined) this.noteStranger(action, file, tree);
    else this.add(action.name, 'new input');
  }

  /** To be called once, after the walk. */
  conclude(scratch: Store): ReadonlyMap<string, Counts> {
    for (const { id, scratchId, strangers } of this.files.values()) {
      if (scratchId === undefined) continue;
      const edited = editedPositions({ store: this.real as Store, id }, { store: scratch, id: scratchId });
      for (const [action, positions] of strangers) {
        for (const position of positions) this.add(action, edited.has(position) ? 'input changed' : 'new input');
      }
    }
    return this.counts;
  }

  private add(action: string, reason: Reason): void {
    const counts = this.counts.get(action) ?? {};
    counts[reason] = (counts[reason] ?? 0) + 1;
    this.counts.set(action, counts);
  }

  private noteStranger({ name }: Action, file: KnownFile, { lane, fileId, position }: StoredTree): void {
    if (lane !== SOURCE_LANE) {
      this.add(name, 'new input');
      return;
    }
    const positions = file.strangers.get(name) ?? [];
    positions.push(position);
    file.strangers.set(name, positions);
    file.scratchId = fileId;
  }

  /** Why no stored answer of this action will do, if none will. */
  private refusalOf({ name, usesCache }: Action): Reason | undefined {
    if (this.fresh.includes(name)) return '--fresh';
    return usesCache ? undefined : 'cache: false';
  }

  private whatChanged(action: Action, miss: Miss, row: StepRow, fileId: number): Reason {
    const real = this.real as Store;
    if (row.state === 'pending') return 'new input';
    const refusal = this.refusalOf(action);
    if (refusal) return refusal;
    if (miss.waits) return "an earlier action's result will change";
    if (action.work.kind === 'hitl') return 'input changed';
    const answerId = lastAnswerOf(
      row.groupId === null ? row.answers : (real.groups.byId(row.groupId)?.answers ?? null),
    );
    const answer = answerId === undefined ? undefined : real.answers.byId(answerId);
    if (answer === undefined) return hasFailed(row) ? 'failed before' : 'new input';

    const signature = real.outputs.ofFile(fileId).find((output) => output.action === action.name)?.signature;
    const isSamePlan = signature === action.signature;
    const { work } = action;
    if (work.kind !== 'llm') return isSamePlan ? 'input changed' : 'code or input changed';
    const { vendor, model }: CallDetails = JSON.parse(answer.details ?? '{}');
    const models = [work, ...work.fallbacks].map(({ target }) => target);
    if (!models.some((target) => target.vendor === vendor && target.model === model)) return 'model changed';

    const now: Message[] = JSON.parse(this.redactRequest(stringifyJson(miss.request?.messages ?? [])));
    const sent: Message[] = JSON.parse(answer.request ?? '[]');
    // After the request itself come the calls of tools, and an invalid answer with its correction.
    const before = answer.attempt > 1 || work.calling ? sent.slice(0, now.length) : sent;
    if (stringifyJson(withoutExamples(before)) === stringifyJson(withoutExamples(now))) {
      if (isSamePlan) return 'input changed';
      // The store forgets what an output was made from both at `--fresh` and at a run of only a part of it.
      return signature ? 'schema or parameters changed' : 'an earlier --fresh or change of settings';
    }
    return isSamePlan || onlyValuesDiffer(action, work, miss.step, before) ? 'input changed' : 'prompt changed';
  }
}

function isFateOf({ action, inputId, disposition }: StepRow, { name }: Action, { about }: Step): boolean {
  return action === name && inputId === about.record_id && disposition !== null;
}

function hasFailed({ disposition }: StepRow): boolean {
  return disposition === 'failed' || disposition === 'exhausted';
}

/** For a request that has been made before, just as it is now. */
function whyUnusable({ work }: Action, stored: readonly StoredAnswer[], row: StepRow | undefined): Reason {
  if (row && hasFailed(row)) return 'failed before';
  const isAnswer = (answer: StoredAnswer) =>
    work.kind === 'llm' ? attemptOf(answer)?.reply.finish === 'complete' : answer.response !== null;
  return stored.some(isAnswer) ? 'no longer valid' : 'failed before';
}

/** Whether today's template could have written the stored prompt, but not from today's values. */
function onlyValuesDiffer(action: Action, work: LlmWork, step: Step, before: readonly Message[]): boolean {
  if (action.ancestors.length === 0) return false;
  const text = before.map(({ content }) => content).join('\n');
  const ownWords = sharedStartOf(action, work).split('\0');
  const wasSent = (value: string) => text.includes(value.trim()) || text.includes(stringifyJson(value));
  return ownWords.every((words) => text.includes(words)) && !scalarsIn(valuesSent(action, step)).every(wasSent);
}

function scalarsIn(value: Json): string[] {
  if (Array.isArray(value) || isJsonObject(value)) return Object.values(value).flatMap(scalarsIn);
  return typeof value === 'string' || typeof value === 'number' ? [String(value)] : [];
}

interface FileIn {
  store: Store;
  id: number;
}

/** A record's id comes from its content, so an edit shows as a new record standing where one has gone. */
function editedPositions(before: FileIn, now: FileIn): Set<number> {
  const edited = new Set<number>();
  const formerRoots = rootsOf(before);
  const idIn = ({ store, id }: FileIn, { targetId }: StoredTree) => store.trees.find(id, targetId)?.id;
  let former = formerRoots.next().value;
  for (const root of rootsOf(now)) {
    const formerId = idIn(before, root);
    if (formerId !== undefined) {
      const { position = -1 } = before.store.trees.byId(formerId) ?? {};
      while (former && former.position <= position) former = formerRoots.next().value;
    } else if (former && idIn(now, former) === undefined) {
      edited.add(root.position);
      former = formerRoots.next().value;
    }
  }
  return edited;
}

function* rootsOf({ store, id }: FileIn): Generator<StoredTree, undefined> {
  for (const page of store.trees.idPages(id, SOURCE_LANE, 0)) {
    for (const treeId of page) {
      // A run that is under way may have removed it since.
      const root = store.trees.byId(treeId);
      if (root) yield root;
    }
  }
}
