import type { LimitFunction } from 'p-limit';
import pLimit from 'p-limit';
import { stringifyJson } from '../../base/json.js';
import type { About, Emit } from '../../engine/events/types.js';
import type { Pending, Result } from '../../engine/step.js';
import type { Stop } from '../../engine/stop.js';
import { STOPPED } from '../../engine/stop.js';
import { CallNotSent } from '../../models/index.js';
import type { NewAnswer, StoredAnswer } from '../../store/answers.js';
import type { ToolCallOptions } from '../../tools/types.js';
import { ToolError } from '../../tools/types.js';
import type { Action } from '../../workflow/plan.js';
import type { Secrets } from '../../workflow/project/secrets.js';
import type { Answer } from '../ask/answer.js';
import type { CodeCall } from '../ask/fingerprint.js';
import type { Ledger } from '../ask/ledger.js';
import type { LedgerKeys } from '../ask/ledger-keys.js';
import type { StepRehearsal } from '../ask/miss.js';
import { NOT_ASKED } from '../ask/miss.js';
import type { Breaker } from '../breaker.js';
import type { CodeTask, Workers } from '../remote/jobs.js';
import { MOST_JOBS } from '../remote/jobs.js';
import { withRemoteJob } from '../remote/remote-job.js';

/** Code helps to make a request at most this many times at once. */
const DISPATCHES_AT_ONCE = 32;

/** One call of an action's own tool or script. */
interface CodeRequest {
  /** All that the result depends on. */
  work: CodeCall;
  /** The result may be stored under one of these in place of `work.code`. */
  formerCodes?: readonly string[];
  /** Gives what the code is given beside records and seeds. */
  alsoGiven?(): string;
  /** Resolves to the raw result, as JSON text. */
  perform(options: ToolCallOptions): Promise<string>;
  /** A worker is given this to perform the call. Without it, the call is made here. */
  remoteInput?: unknown;
  /** This runs on a stored result too, so that an edited schema is applied without a call. */
  interpret(raw: string): Result;
}

/** The step on whose behalf code is called. */
export interface CallingStep {
  about: About;
  /** This is the step's rendered `idempotency_key`. */
  key: string | undefined;
  rehearsal: StepRehearsal | undefined;
}

interface CodeParts {
  ledger: Ledger;
  keys: LedgerKeys;
  secrets: Secrets;
  emit: Emit;
  stop: Stop;
  closing: AbortSignal;
  /** A rehearsal runs only the code that helps to make a request. */
  isRehearsal: boolean;
  workers?: Workers;
  breaker?: Breaker;
}

export function toolCallOptions(
  { timeoutSeconds }: Action,
  { closing, emit }: Pick<CodeParts, 'closing' | 'emit'>,
  about: About,
  idempotencyKey: string,
): ToolCallOptions {
  return { timeoutSeconds, signal: closing, idempotencyKey, log: logFor(emit, about) };
}

export function logFor(emit: Emit, about: About): (text: string) => void {
  return (text) => emit({ type: 'LogEvent', ...about, text });
}

/** Calls the user's code for one action, through the ledger. */
export class CodeCaller {
  private readonly localLimit: LimitFunction;
  private readonly remoteLimit: LimitFunction;
  private readonly dispatchLimit: LimitFunction;

  constructor(
    private readonly action: Action,
    private readonly parts: CodeParts,
    defaultConcurrency: number,
  ) {
    this.localLimit = pLimit(action.concurrency ?? defaultConcurrency);
    this.remoteLimit = pLimit(action.concurrency ?? MOST_JOBS);
    this.dispatchLimit = pLimit(action.concurrency ?? DISPATCHES_AT_ONCE);
  }

  /** Calls the code that is the action's own work. */
  call({ about, key, rehearsal }: CallingStep, request: CodeRequest): Promise<Result> {
    const { ledger, emit, workers, breaker, isRehearsal } = this.parts;
    const entry = this.parts.keys.ofCode(key, request.work, request.formerCodes);
    return ledger.lookUp(entry, async (stored) => {
      const last = stored.at(-1);
      const known = last && this.knownResult(last, request);
      if (known) {
        if (known.kind === 'outputs' && ledger.isReuse(last)) emit({ type: 'CacheHitEvent', ...about });
        breaker?.observe(this.action, known, false);
        return known;
      }
      rehearsal?.onMiss?.(entry.fingerprint);
      if (isRehearsal) return NOT_ASKED;

      const performAndStore = async (perform: CodeRequest['perform']): Promise<Result> => {
        const row = await this.attempt(about, key ?? entry.fingerprint, { ...request, perform });
        if (row === undefined) return STOPPED;
        emit({ type: 'ToolCallEvent', ...about });
        const result = resultOf(await ledger.add(entry, row), request);
        breaker?.observe(this.action, result, last === undefined);
        return result;
      };
      if (workers === undefined || request.remoteInput === undefined)
        return this.localLimit(performAndStore, request.perform);
      const subject = { id: entry.fingerprint, action: this.action, attempt: 1, log: logFor(emit, about) };
      const task: CodeTask = { kind: 'code', input: request.remoteInput };
      return this.remoteLimit(() =>
        withRemoteJob(workers, subject, (job) =>
          performAndStore(({ idempotencyKey }) => job.perform(task, idempotencyKey)),
        ),
      );
    });
  }

  /** Calls a tool that helps to make a request. It is no call of the action's own, and so is not counted as one. */
  dispatch(about: About, request: CodeRequest): Promise<Result> {
    const { ledger } = this.parts;
    const entry = this.parts.keys.ofCode(undefined, request.work);
    return ledger.lookUp(entry, async (stored) => {
      const last = stored.at(-1);
      const known = last && this.knownResult(last, request);
      if (known) return known;
      return this.dispatchLimit(async () => {
        const row = await this.attempt(about, entry.fingerprint, request);
        return row === undefined ? STOPPED : resultOf(await ledger.add(entry, row), request);
      });
    });
  }

  /**
   * Calls a tool that a model has asked for in the turn `after`. `perform` gives what is to be stored. A call that
   * failed is tried again only once that effort has ended.
   */
  callForModel(
    after: Answer,
    call: unknown,
    perform: (idempotencyKey: string) => Promise<CodeOutput>,
  ): Promise<CodeOutput | Pending> {
    const { ledger, stop, isRehearsal } = this.parts;
    const entry = this.parts.keys.ofContinuation(after.fingerprint, call);
    return ledger.lookUp<CodeOutput | Pending>(entry, async (stored) => {
      const last = stored.at(-1);
      if (last && (last.error === null || ledger.isFromThisEffort(last, entry))) return last;
      // Whatever the tool gives, the model has to be asked once more, and a rehearsal is to count that call.
      if (isRehearsal) return { response: '', error: null };
      return stop.isRequested ? STOPPED : ledger.add(entry, rowOf(await perform(entry.fingerprint)));
    });
  }

  /** A failure is tried again by the next run, but not by an identical record of this one. */
  private knownResult(stored: StoredAnswer, request: CodeRequest): Result | undefined {
    const result = resultOf(stored, request);
    return result.kind === 'outputs' || this.parts.ledger.isFromThisRun(stored) ? result : undefined;
  }

  /** Resolves to the row for the ledger, or to undefined if the run is stopping. */
  private async attempt(
    about: About,
    key: string,
    { perform, work, alsoGiven }: CodeRequest,
  ): Promise<NewAnswer | undefined> {
    const { secrets, stop } = this.parts;
    if (stop.isRequested) return undefined;
    try {
      const response = await perform(toolCallOptions(this.action, this.parts, about, key));
      const given = () => [...work.inputs, stringifyJson(this.action.scope.seed), alsoGiven?.() ?? ''];
      return rowOf({ response: secrets.screenResult(response, given), error: null });
    } catch (error) {
      if (error instanceof CallNotSent) return undefined;
      if (!(error instanceof ToolError)) throw error;
      return rowOf({
        response: null,
        error: secrets.redactMessage([error.message, error.hint].filter(Boolean).join(' ')),
      });
    }
  }
}

/** What code has returned, or else why it failed. */
export type CodeOutput = Pick<StoredAnswer, 'response' | 'error'>;

function rowOf({ response, error }: CodeOutput): NewAnswer {
  return { attempt: 1, response, error, details: null, request: null };
}

function resultOf({ id, response, error }: StoredAnswer, { interpret }: CodeRequest): Result {
  const result: Result = response === null ? { kind: 'failed', reason: error ?? '' } : interpret(response);
  if (result.kind !== 'pending') result.answers = [id];
  return result;
}
