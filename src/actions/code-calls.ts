import pLimit, { type LimitFunction } from 'p-limit';
import type { About } from '../engine/events/types.js';
import type { Result } from '../engine/step.js';
import { STOPPED } from '../engine/stop.js';
import { CallNotSent } from '../models/types.js';
import type { StoredAnswer } from '../store/answers.js';
import { type ToolCallOptions, ToolError } from '../tools/types.js';
import type { Action } from '../workflow/plan.js';
import { type Basis, fingerprintOf } from './ask/ledger.js';
import { handOver } from './remote/handover.js';
import { MOST_JOBS, type Task } from './remote/jobs.js';
import { NOT_ASKED, type Services } from './services.js';

/** One call of the user's own code. */
interface CodeCall {
  about: About;
  basis: Basis;
  /** Resolves to the raw result, as JSON text. */
  perform(options: ToolCallOptions): Promise<string>;
  /** What a worker needs to perform it. Without this it is performed here. */
  task?: Task;
  /** Runs on a stored result too, so that an edited schema is applied without a call. */
  interpret(raw: string): Result;
}

export function toolCallOptions(
  action: Action,
  services: Services,
  about: About,
  idempotencyKey: string,
): ToolCallOptions {
  return {
    timeoutSeconds: action.timeoutSeconds,
    signal: services.closing,
    idempotencyKey,
    log: logFor(services, about),
  };
}

export function logFor({ emit }: Services, about: About): (text: string) => void {
  return (text) => emit({ type: 'LogEvent', ...about, text });
}

/** Calls tools and scripts through the ledger. */
export class CodeCalls {
  private readonly limit: LimitFunction;

  /** `role` is `action` where the code is the action's own work, and `prompt` where it helps to make a request. */
  constructor(
    private readonly action: Action,
    private readonly services: Services,
    private readonly role: 'action' | 'prompt',
    defaultConcurrency: number,
  ) {
    const isRemote =
      services.workers !== undefined && role === 'action' && (action.work.kind === 'script' || !action.isGroup);
    this.limit = pLimit(action.concurrency ?? (isRemote ? MOST_JOBS : defaultConcurrency));
  }

  call(call: CodeCall): Promise<Result> {
    const { ledger, rehearsal } = this.services;
    const fingerprint = fingerprintOf(call.basis);
    if (this.role === 'action') rehearsal?.onLookUp?.(call.about, fingerprint);
    return ledger.inTurn(fingerprint, async () => {
      const stored = ledger.find(fingerprint, this.action.usesCache).at(-1);
      const known = stored && this.resultOf(stored, call);
      // A failure is tried again by the next run, but not by an identical record of this one.
      if (stored && known && (known.kind === 'outputs' || ledger.isFromThisRun(stored))) {
        if (known.kind === 'outputs' && ledger.isReuse(stored)) this.announce('CacheHitEvent', call);
        return this.observed(known, false);
      }
      if (rehearsal && this.role === 'action') return NOT_ASKED;
      return this.limit(async () =>
        this.observed(await this.performSomewhere(call, fingerprint), stored === undefined),
      );
    });
  }

  private performSomewhere(call: CodeCall, fingerprint: string): Promise<Result> {
    const { workers } = this.services;
    const { task, about } = call;
    if (workers === undefined || task === undefined) return this.perform(call, fingerprint);
    const job = { id: fingerprint, action: this.action, attempt: 1, log: logFor(this.services, about) };
    return handOver(workers, job, (handover) =>
      this.perform({ ...call, perform: ({ idempotencyKey }) => handover.perform(task, idempotencyKey) }, fingerprint),
    );
  }

  private async perform(call: CodeCall, fingerprint: string): Promise<Result> {
    const { ledger, secrets, stop } = this.services;
    if (stop.isRequested) return STOPPED;
    let response: string | null = null;
    let error: string | null = null;
    try {
      const options = toolCallOptions(this.action, this.services, call.about, call.basis.key ?? fingerprint);
      response = secrets.redact(await call.perform(options));
    } catch (thrown) {
      if (thrown instanceof CallNotSent) return STOPPED;
      if (!(thrown instanceof ToolError)) throw thrown;
      error = secrets.redactMessage([thrown.message, thrown.hint].filter(Boolean).join(' '));
    }
    this.announce('ToolCallEvent', call);
    const stored = await ledger.add(fingerprint, this.action.name, {
      attempt: 1,
      response,
      error,
      details: null,
      request: null,
    });
    return this.resultOf(stored, call);
  }

  private resultOf({ id, response, error }: StoredAnswer, call: CodeCall): Result {
    const result: Result = response === null ? { kind: 'failed', reason: error ?? '' } : call.interpret(response);
    if (result.kind !== 'pending') result.answers = [id];
    return result;
  }

  private observed(result: Result, isNew: boolean): Result {
    if (this.role === 'action') this.services.breaker?.observe(this.action, result, isNew);
    return result;
  }

  private announce(type: 'CacheHitEvent' | 'ToolCallEvent', { about }: CodeCall): void {
    if (this.role === 'action') this.services.emit({ type, ...about });
  }
}
