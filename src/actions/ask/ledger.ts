import { hash } from 'node:crypto';
import { type JsonObject, stringifyJson } from '../../base/json.js';
import type { AnswerFormat, Message, SamplingParameters } from '../../models/types.js';
import type { NewAnswer, StoredAnswer } from '../../store/answers.js';
import type { RunNumbers } from '../../store/runs.js';
import type { Store } from '../../store/store.js';

/** Raised only if the same work must no longer hit, which makes every user pay again. */
const FINGERPRINT_FORMAT = 1;
const FINGERPRINT_HEX_DIGITS = 32;

/**
 * All that a stored answer depends on. Left out on purpose: run mode, concurrency, timeouts, keys, file times, and
 * `max_tokens`, since a complete answer that fits a new cap is as good as a new one.
 */
export interface Basis {
  /** Versions differ only in their names, and each is to get an answer of its own. */
  action: string;
  /** The user's way to tell apart requests that are otherwise the same. */
  key: string | undefined;
  work: ModelWork | CodeWork | ReviewWork | Sequel;
}

/** The request as the workflow means it, before a vendor's conversion of the schema. */
interface ModelWork {
  vendor: string;
  /** Two servers may give one name to different models. */
  endpoint: string;
  model: string;
  messages: readonly Message[];
  format: AnswerFormat;
  parameters: SamplingParameters;
  /** A digest of what it may call: the code of the project's tools, and how each server is reached. */
  tools?: string;
}

interface CodeWork {
  /** A digest of the function or command, of its code and of the files that it is known to read. */
  code: string;
  /** A digest, since the seed is the same for every record and may be large. */
  seed: string;
  /** JSON text: one record, or one for each member of a group. */
  inputs: readonly string[];
}

/** All that a person is shown of a record. The instructions are not part of it. */
interface ReviewWork {
  fields: JsonObject;
  context: JsonObject;
}

/** A turn of a model that calls tools, or one of those calls: all that has been said since an earlier fingerprint. */
interface Sequel {
  before: Fingerprint;
  since: string;
}

export type Fingerprint = string;

export function fingerprintOf({ action, key, work }: Basis): Fingerprint {
  const head = `${FINGERPRINT_FORMAT}\n${action}\n${key === undefined ? '' : JSON.stringify(key)}`;
  // Names and JSON text hold no line feed, so the parts cannot run into one another.
  return hash('sha256', `${head}\n${textOf(work)}`).slice(0, FINGERPRINT_HEX_DIGITS);
}

function textOf(work: Basis['work']): string {
  if ('inputs' in work) return `${work.code}\n${work.seed}\n${inputsOf(work)}`;
  if ('before' in work) return `${work.before}\n${work.since}`;
  if ('fields' in work) return stringifyJson([work.fields, work.context]);
  return stringifyJson([
    work.vendor,
    work.endpoint,
    work.model,
    work.messages,
    work.format,
    work.parameters,
    work.tools,
  ]);
}

/** A group's members may be too long to join. */
function inputsOf({ inputs }: CodeWork): string {
  return inputs.length === 1 ? (inputs[0] as string) : inputs.map((input) => hash('sha256', input)).join('\n');
}

/** The answers that have been paid for, as one run sees them. */
export class Ledger {
  private readonly turns = new Map<Fingerprint, Promise<unknown>>();
  private readonly collected = new Set<number>();
  private readonly claimed = new Set<number>();
  private readonly firstPass: number;

  /** A walk that is to leave no trace writes to a scratch store, and finds the real answers in `earlier`. */
  constructor(
    private readonly store: Store,
    private readonly numbers: RunNumbers & { firstPass?: number; firstCounting?: number },
    private readonly earlier?: Store,
  ) {
    this.firstPass = numbers.firstPass ?? numbers.run;
  }

  /** Oldest first. With `usesCache` false, only those of this run and of the unfinished ones that it continues. */
  find(fingerprint: Fingerprint, usesCache: boolean): StoredAnswer[] {
    const own = this.store.answers.find(fingerprint);
    const answers = this.earlier ? [...this.earlier.answers.find(fingerprint), ...own] : own;
    return usesCache ? answers : answers.filter((answer) => this.isFromThisEffort(answer));
  }

  /** The messages that an answer was given to. */
  requestOf({ id }: StoredAnswer): Message[] {
    return JSON.parse(this.store.answers.byId(id)?.request ?? '[]');
  }

  /** Attempts made by a run that was killed or interrupted still count in the run that continues it. */
  isFromThisEffort(answer: StoredAnswer): boolean {
    return answer.run >= this.numbers.firstRun;
  }

  /** Whether an answer that was paid for and is of no use keeps its step from being asked again. */
  stillCounts(answer: StoredAnswer): boolean {
    return this.isFromThisEffort(answer) || answer.run >= (this.numbers.firstCounting ?? Number.POSITIVE_INFINITY);
  }

  /** In any of its passes. */
  isFromThisRun(answer: StoredAnswer): boolean {
    return answer.run >= this.firstPass;
  }

  /**
   * Whether using an answer saves a call. Its first use does not, if this very command paid for it: in a batch that it
   * collected, or in an earlier pass of `--wait`.
   */
  isReuse({ id, run }: StoredAnswer): boolean {
    const wasPaidEarlier = run >= this.firstPass && run < this.numbers.run;
    if (!(wasPaidEarlier || this.collected.has(id)) || this.claimed.has(id)) return true;
    this.claimed.add(id);
    return false;
  }

  /** Resolves once the answer is safe from a crash. */
  async add(fingerprint: Fingerprint, action: string, answer: NewAnswer): Promise<StoredAnswer> {
    const { run } = this.numbers;
    const id = this.store.answers.add(fingerprint, action, run, answer);
    await this.store.committed();
    return {
      id,
      run,
      attempt: answer.attempt,
      response: answer.response,
      error: answer.error,
      details: answer.details,
    };
  }

  /** For an answer that no step is waiting for. It is committed together with whatever else this turn writes. */
  addCollected(fingerprint: Fingerprint, action: string, answer: NewAnswer): number {
    const id = this.store.answers.add(fingerprint, action, this.numbers.run, answer);
    this.collected.add(id);
    return id;
  }

  /** Steps with the same fingerprint take turns, so the later ones find what the first one paid for. */
  async inTurn<Value>(fingerprint: Fingerprint, work: () => Promise<Value>): Promise<Value> {
    const before = this.turns.get(fingerprint);
    const turn = before === undefined ? work() : before.then(work, work);
    this.turns.set(fingerprint, turn);
    try {
      return await turn;
    } finally {
      if (this.turns.get(fingerprint) === turn) this.turns.delete(fingerprint);
    }
  }
}
