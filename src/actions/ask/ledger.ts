import type { Message } from '../../models/index.js';
import type { NewAnswer, StoredAnswer } from '../../store/answers.js';
import type { RunNumbers } from '../../store/runs.js';
import type { Store } from '../../store/store.js';
import type { Fingerprint } from './fingerprint.js';

/** Where in the ledger an answer is looked for, and filed. */
export interface LedgerKey {
  fingerprint: Fingerprint;
  /** `--fresh` finds the answer under this name. */
  owner: string;
  /** With false, only the answers of this run and of the unfinished runs that it continues are found. */
  usesCache: boolean;
}

interface LedgerRuns extends RunNumbers {
  /** A run that waits takes a new number for each pass through its inputs. This is the number of its first. */
  firstPass?: number;
  /** From this run on, an answer that was paid for and is of no use is not asked for again. */
  firstCounting?: number;
}

/** A rehearsal reads the workflow's real answers, and writes to a scratch store. */
interface RealAnswers {
  store: Store | undefined;
  /** The answers of these owners are taken to have been retired. */
  retired: readonly string[];
}

/** The answers that have been paid for, as one run sees them. */
export class Ledger {
  private readonly turns = new Map<Fingerprint, Promise<unknown>>();
  private readonly collected = new Set<number>();
  private readonly claimed = new Set<number>();
  private readonly firstPass: number;
  /** The two stores of a rehearsal number their rows alike, so the ids of the scratch store are made negative. */
  private readonly sign: 1 | -1;
  /** This spares every step of a workflow that has no batches a look into the store. */
  private mayHaveBatches: boolean;

  constructor(
    private readonly store: Store,
    private readonly runs: LedgerRuns,
    private readonly real?: RealAnswers,
  ) {
    this.firstPass = runs.firstPass ?? runs.run;
    this.sign = real ? -1 : 1;
    this.mayHaveBatches = (real?.store ?? store).batches.outstanding().length > 0;
  }

  /**
   * Gives `use` the stored answers, oldest first. Look-ups of one fingerprint take turns, so the later ones find what
   * the first one paid for.
   */
  async lookUp<Value>(key: LedgerKey, use: (stored: StoredAnswer[]) => Promise<Value>): Promise<Value> {
    const { fingerprint } = key;
    const work = () => use(this.find(key));
    const before = this.turns.get(fingerprint);
    const turn = before === undefined ? work() : before.then(work, work);
    this.turns.set(fingerprint, turn);
    try {
      return await turn;
    } finally {
      if (this.turns.get(fingerprint) === turn) this.turns.delete(fingerprint);
    }
  }

  /** Gives the messages that an answer was given to. */
  requestOf({ id }: StoredAnswer): Message[] {
    const store = id > 0 ? (this.real?.store ?? this.store) : this.store;
    return JSON.parse(store.answers.byId(Math.abs(id))?.request ?? '[]');
  }

  /** Says whether a request waits in a batch, whose results will land in the ledger. */
  isInBatch(fingerprint: Fingerprint): boolean {
    return this.mayHaveBatches && (this.real?.store ?? this.store).batches.holds(fingerprint);
  }

  noteBatch(): void {
    this.mayHaveBatches = true;
  }

  /** An effort is a run together with the killed, interrupted or paused runs that it continues. */
  isFromThisEffort(answer: StoredAnswer): boolean {
    return answer.run >= this.runs.firstRun;
  }

  /** Says whether an answer that was paid for and is of no use keeps its request from being sent again. */
  stillCounts(answer: StoredAnswer): boolean {
    return this.isFromThisEffort(answer) || answer.run >= (this.runs.firstCounting ?? Number.POSITIVE_INFINITY);
  }

  /** The earlier passes of a run that waits count as this run. */
  isFromThisRun(answer: StoredAnswer): boolean {
    return answer.run >= this.firstPass;
  }

  /**
   * Says whether using an answer saves a call. Its first use does not, if this very command paid for it: in a batch
   * that it collected, or in an earlier pass of `--wait`.
   */
  isReuse({ id, run }: StoredAnswer): boolean {
    const wasPaidEarlier = run >= this.firstPass && run < this.runs.run;
    if (!(wasPaidEarlier || this.collected.has(id)) || this.claimed.has(id)) return true;
    this.claimed.add(id);
    return false;
  }

  /** Resolves once the answer is safe from a crash. */
  async add({ fingerprint, owner }: Omit<LedgerKey, 'usesCache'>, answer: NewAnswer): Promise<StoredAnswer> {
    const { run } = this.runs;
    const { attempt, response, error, details } = answer;
    const id = this.sign * this.store.answers.add(fingerprint, owner, run, answer);
    if (this.real === undefined) await this.store.committed();
    return { id, run, attempt, response, error, details };
  }

  /** Adds an answer that no step is waiting for. It is committed with whatever else is written in this turn. */
  addCollected(fingerprint: Fingerprint, owner: string, answer: NewAnswer): number {
    const id = this.store.answers.add(fingerprint, owner, this.runs.run, answer);
    this.collected.add(id);
    return id;
  }

  private find({ fingerprint, owner, usesCache }: LedgerKey): StoredAnswer[] {
    const { real } = this;
    let answers = this.store.answers.find(fingerprint);
    if (real) {
      const paid = real.retired.includes(owner) ? undefined : real.store?.answers.find(fingerprint);
      answers = [...(paid ?? []), ...answers.map((answer) => ({ ...answer, id: -answer.id }))];
    }
    return usesCache ? answers : answers.filter((answer) => this.isFromThisEffort(answer));
  }
}
