import { pause } from '../../base/time.js';
import { ReviewStore } from '../../store/review-store.js';
import type { Decision, Question, Reviews } from '../../store/reviews.js';
import type { Plan } from '../../workflow/plan.js';
import { llmActionsOf } from '../llm/work.js';
import { reviewsOf } from './work.js';

const POLL_MS = 200;
/** Decisions come in bursts, and each pass replays every file in which a record waits. */
const GATHERING_MS = 1000;

/** An estimate learns from new decisions as the run will, but in a copy of the store. */
type Purpose = 'run' | 'estimate' | 'look';

/** A run's side of review: it finds decisions, and leaves questions where there are none. */
export class ReviewSession {
  private opened: ReviewStore | undefined;
  private pass = newPass('');

  constructor(
    private readonly plan: Plan,
    private readonly purpose: Purpose,
  ) {}

  get writes(): boolean {
    return this.purpose === 'run';
  }

  get learns(): boolean {
    return this.purpose !== 'look';
  }

  static revisionOf(plan: Plan): string | undefined {
    const session = new ReviewSession(plan, 'look');
    try {
      return session.reviews?.revision;
    } finally {
      session.close();
    }
  }

  /** Counts the records that this pass has left waiting. */
  get waiting(): { action: string; records: number }[] {
    return [...this.pass.waiting].map(([action, records]) => ({ action, records }));
  }

  /** Returns the revision of the decisions, if the workflow has a review. */
  beginPass(): string | undefined {
    const revision = this.reviews?.revision;
    this.pass = newPass(revision ?? '');
    return revision;
  }

  /**
   * Gives the id under which a question is stored, which may be from before a rename. A decision moves to the new id. A
   * record that still waits keeps its id, since that may be in a file that someone is filling in.
   */
  idOf(question: Question, formerIds: readonly string[]): string {
    const { reviews } = this;
    if (reviews === undefined || formerIds.length === 0 || reviews.byId(question.id)) return question.id;
    const [former] = formerIds.flatMap((id) => reviews.byId(id) ?? []);
    if (former === undefined) return question.id;
    if (former.decision === null || !this.writes) return former.id;
    this.store?.together(() => reviews.refile(former.id, question));
    return question.id;
  }

  /** Gives the decision on a record, or undefined if the record is to wait. */
  decisionOn(question: Question, timeoutSeconds = Number.POSITIVE_INFINITY): Decision | undefined {
    const { reviews, pass } = this;
    const known = reviews?.byId(question.id);
    if (known?.decision && known.decision.status !== 'timeout') return known.decision;

    const deadline = (known ? Date.parse(known.askedAt) : Date.now()) + timeoutSeconds * 1000;
    if (deadline <= Date.now()) {
      const decidedAt = new Date(deadline).toISOString();
      if (this.writes) reviews?.timeOut(question.id, decidedAt);
      return reviews?.byId(question.id)?.decision ?? { status: 'timeout', comment: '', edits: {}, decidedAt };
    }
    if (this.writes) reviews?.ask(question, pass.id);
    pass.waiting.set(question.action, (pass.waiting.get(question.action) ?? 0) + 1);
    pass.firstDeadline = Math.min(pass.firstDeadline, deadline);
    return undefined;
  }

  /** Call this at the end of a pass that has seen every record. */
  withdrawUnasked(): void {
    this.reviews?.withdrawUnasked(this.pass.id);
  }

  /** Resolves when another pass would get further than the last, or when `signal` aborts. */
  async waitForDecisions(signal: AbortSignal): Promise<void> {
    const { pass } = this;
    const reviews = this.reviews as Reviews;
    const hasChanged = () => reviews.hasDecisionFor(pass.id) || reviews.revision !== pass.revision;
    while (!signal.aborted && Date.now() < pass.firstDeadline && !hasChanged()) await pause(POLL_MS, signal);
    if (!signal.aborted && reviews.count('waiting') > 0) await pause(GATHERING_MS, signal);
  }

  close(): void {
    this.opened?.close();
  }

  /** There is no store if the workflow has no use for one, or if the session only reads and finds none. */
  get store(): ReviewStore | undefined {
    this.opened ??= this.open();
    return this.opened;
  }

  /** Gives the store if changes to it do no harm: it is a run's own, or a copy. */
  get writableStore(): ReviewStore | undefined {
    const isCopy = this.learns && this.hasMemory;
    return this.writes || isCopy ? this.store : undefined;
  }

  private get hasMemory(): boolean {
    return llmActionsOf(this.plan.actions).some(({ work }) => work.memory);
  }

  private open(): ReviewStore | undefined {
    const { actions, layout } = this.plan;
    const { hasMemory } = this;
    if (!hasMemory && reviewsOf(actions).length === 0) return undefined;
    if (this.writes) return ReviewStore.forWriting(layout.reviews);
    return hasMemory && this.learns ? ReviewStore.privateCopy(layout.reviews) : ReviewStore.forReading(layout.reviews);
  }

  private get reviews(): Reviews | undefined {
    return reviewsOf(this.plan.actions).length > 0 ? this.store?.reviews : undefined;
  }
}

function newPass(revision: string) {
  return {
    id: crypto.randomUUID(),
    revision,
    waiting: new Map<string, number>(),
    firstDeadline: Number.POSITIVE_INFINITY,
  };
}
