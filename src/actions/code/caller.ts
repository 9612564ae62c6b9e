import type { LimitFunction } from 'p-limit';
import pLimit from 'p-limit';
import { digestOf } from '../../base/digest.js';
import { stringifyJson } from '../../base/json.js';
import type { About, Emit } from '../../engine/events/types.js';
import type { Pending, Result, Step } from '../../engine/step.js';
import type { Stop } from '../../engine/stop.js';
import { STOPPED } from '../../engine/stop.js';
import { CallNotSent } from '../../models/index.js';
import type { NewAnswer, StoredAnswer } from '../../store/answers.js';
import type { ToolCallOptions } from '../../tools/types.js';
import { ToolError } from '../../tools/types.js';
import type { FileSnapshot } from '../../workflow/action/file-snapshot.js';
import type { Action, Plan } from '../../workflow/plan.js';
import type { Secrets } from '../../workflow/project/secrets.js';
import type { Answer } from '../ask/answer.js';
import type { CodeCall } from '../ask/fingerprint.js';
import type { Ledger, LedgerKey } from '../ask/ledger.js';
import type { LedgerKeys } from '../ask/ledger-keys.js';
import type { StepRehearsal } from '../ask/miss.js';
import { NOT_ASKED } from '../ask/miss.js';
import type { Breaker } from '../breaker.js';
import type { CodeTask, Workers } from '../remote/jobs.js';
import { MOST_JOBS } from '../remote/jobs.js';
import { withRemoteJob } from '../remote/remote-job.js';
import { FileChanges, withChange } from './file-changes.js';
import { InputFiles } from './input-files.js';
import { variablesToAgreeOn } from './worker-variables.js';

/** Code helps to make a request at most this many times at once. */
const DISPATCHES_AT_ONCE = 32;

const NO_FILES: readonly FileSnapshot[] = [];

/** `changed` names a file that changed under the call. */
type CodeAnswer = StoredAnswer & { changed?: string };

/** Makes a function notice the files that change while it runs. */
type Watch = <Given, Value>(perform: (given: Given) => Promise<Value>) => (given: Given) => Promise<Value>;

/** One call of an action's own tool or script. */
interface CodeRequest {
  /** The code may open the files that this step's records came from. */
  step: Step;
  /** All that the result depends on, beside what the code has been seen to use. */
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
  plan: Plan;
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
  private readonly changes: FileChanges;
  private readonly inputFiles: InputFiles;

  constructor(
    private readonly action: Action,
    private readonly parts: CodeParts,
    defaultConcurrency: number,
  ) {
    this.localLimit = pLimit(action.concurrency ?? defaultConcurrency);
    this.remoteLimit = pLimit(action.concurrency ?? MOST_JOBS);
    this.dispatchLimit = pLimit(action.concurrency ?? DISPATCHES_AT_ONCE);
    this.changes = new FileChanges(action);
    this.inputFiles = new InputFiles(parts.plan.sources);
  }

  /** Calls the code that is the action's own work. */
  call(step: CallingStep, request: CodeRequest): Promise<Result> {
    if (!this.action.used.opensInput) return this.callOn(NO_FILES, step, request);
    return this.inputFiles.of(request.step).then((inputs) => this.callOn(inputs, step, request));
  }

  private callOn(
    inputs: readonly FileSnapshot[],
    { about, key, rehearsal }: CallingStep,
    request: CodeRequest,
  ): Promise<Result> {
    const { ledger, emit, workers, breaker, isRehearsal } = this.parts;
    const entry = this.entryOf(key, request, inputs);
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

      const performAndStore = async (perform: CodeRequest['perform'], isRemote = false): Promise<Result> => {
        const caller = { about, key: key ?? entry.fingerprint, isOwnWork: true };
        const attempt = (watch: Watch) => this.attempt(caller, request, isRemote ? perform : watch(perform));
        const answer = await this.performInto(entry, attempt, inputs);
        if (answer === undefined) return STOPPED;
        const result = resultOf(answer, request);
        breaker?.observe(this.action, result, last === undefined);
        return result;
      };
      if (workers === undefined || request.remoteInput === undefined)
        return this.localLimit(performAndStore, request.perform);
      const subject = { id: entry.fingerprint, action: this.action, attempt: 1, log: logFor(emit, about) };
      const task: CodeTask = { kind: 'code', input: request.remoteInput, variables: variablesToAgreeOn(this.action) };
      return this.remoteLimit(() =>
        withRemoteJob(workers, subject, (job) =>
          performAndStore(({ idempotencyKey }) => job.perform(task, idempotencyKey), true),
        ),
      );
    });
  }

  /** Calls a tool that helps to make a request. It is no call of the action's own, and so is not counted as one. */
  async dispatch(about: About, request: CodeRequest): Promise<Result> {
    const inputs = this.action.used.opensInput ? await this.inputFiles.of(request.step) : NO_FILES;
    const entry = this.entryOf(undefined, request, inputs);
    return this.parts.ledger.lookUp(entry, async (stored) => {
      const last = stored.at(-1);
      const known = last && this.knownResult(last, request);
      if (known) return known;
      return this.dispatchLimit(async () => {
        const caller = { about, key: entry.fingerprint, isOwnWork: false };
        const attempt = (watch: Watch) => this.attempt(caller, request, watch(request.perform));
        const answer = await this.performInto(entry, attempt, inputs);
        return answer === undefined ? STOPPED : resultOf(answer, request);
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
      if (stop.isRequested) return STOPPED;
      const attempt = async (watch: Watch) => rowOf(await watch(perform)(entry.fingerprint));
      return (await this.performInto(entry, attempt, NO_FILES)) ?? STOPPED;
    });
  }

  /** Code that uses nothing but its input keeps the fingerprint that it has always had. */
  private entryOf(
    key: string | undefined,
    { work, formerCodes }: CodeRequest,
    inputs: readonly FileSnapshot[],
  ): LedgerKey {
    const { digest } = this.action.used;
    if (digest === undefined && inputs.length === 0) return this.parts.keys.ofCode(key, work, formerCodes);
    const inputDigests = inputs.map(({ digests }) => [...digests.values()]);
    const withUses = (code: string) => digestOf([code, digest, inputDigests]);
    return this.parts.keys.ofCode(key, { ...work, code: withUses(work.code) }, formerCodes?.map(withUses));
  }

  /**
   * Makes a call and stores its result. If a file changed under the call, the result is not the one that `entry` stands
   * for. It is then filed aside, where only the later passes of this run find it.
   */
  private async performInto(
    entry: LedgerKey,
    attempt: (watch: Watch) => Promise<NewAnswer | undefined>,
    inputs: readonly FileSnapshot[],
  ): Promise<CodeAnswer | undefined> {
    const { ledger, keys } = this.parts;
    if (!this.changes.watchesFiles && inputs.length === 0) {
      const row = await attempt((perform) => perform);
      return row && (await ledger.add(entry, row));
    }
    const aside = keys.ofContinuation(entry.fingerprint, this.action.used.nonce);
    return ledger.lookUp<CodeAnswer | undefined>(aside, async ([earlier]) => {
      if (earlier) return { ...earlier, changed: 'A file that it reads' };
      let changed: string | undefined;
      const row = await attempt((perform) => async (given) => {
        const checked = await this.changes.around(() => perform(given), inputs);
        changed = checked.changed;
        return checked.value;
      });
      if (row === undefined || changed === undefined) return row && ledger.add(entry, row);
      return { ...(await ledger.add(aside, row)), changed };
    });
  }

  /** A failure is tried again by the next run, but not by an identical record of this one. */
  private knownResult(stored: StoredAnswer, request: CodeRequest): Result | undefined {
    const result = resultOf(stored, request);
    return result.kind === 'outputs' || this.parts.ledger.isFromThisRun(stored) ? result : undefined;
  }

  /** Resolves to the row for the ledger, or to undefined if the run is stopping. */
  private async attempt(
    { about, key, isOwnWork }: { about: About; key: string; isOwnWork: boolean },
    { work, alsoGiven }: CodeRequest,
    perform: CodeRequest['perform'],
  ): Promise<NewAnswer | undefined> {
    const { secrets, stop, emit } = this.parts;
    if (stop.isRequested) return undefined;
    let output: CodeOutput;
    try {
      const response = await perform(toolCallOptions(this.action, this.parts, about, key));
      const given = () => [...work.inputs, stringifyJson(this.action.scope.seed), alsoGiven?.() ?? ''];
      output = { response: secrets.screenResult(response, given), error: null };
    } catch (error) {
      if (error instanceof CallNotSent) return undefined;
      if (!(error instanceof ToolError)) throw error;
      output = { response: null, error: secrets.redactMessage([error.message, error.hint].filter(Boolean).join(' ')) };
    }
    if (isOwnWork) emit({ type: 'ToolCallEvent', ...about });
    return rowOf(output);
  }
}

/** What code has returned, or else why it failed. */
export type CodeOutput = Pick<StoredAnswer, 'response' | 'error'>;

function rowOf({ response, error }: CodeOutput): NewAnswer {
  return { attempt: 1, response, error, details: null, request: null };
}

function resultOf({ id, response, error, changed }: CodeAnswer, { interpret }: CodeRequest): Result {
  const result: Result = response === null ? { kind: 'failed', reason: error ?? '' } : interpret(response);
  if (result.kind !== 'pending') result.answers = [id];
  return withChange(result, changed);
}
