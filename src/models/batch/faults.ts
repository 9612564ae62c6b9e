import { Attempts } from '../calls/attempts.js';
import { classify } from '../calls/faults.js';
import type { CancellableWaits } from '../calls/waits.js';
import { refusesApi } from '../dialects/openai/api-choice.js';
import { HttpFailure, NetworkFailure } from '../http/failures.js';
import type { Endpoint } from '../http/transport.js';
import { watchCredentials } from '../keys.js';
import { type Fault, ModelError, type WireFormat } from '../types.js';
import { refusalIn, speaksOfQuota } from './refusals.js';
import { type BatchResult, RefusedForNow } from './types.js';
import { NotRun } from './wire.js';

const MOST_ATTEMPTS = 4;
/** If the vendor asks for a longer wait, it is better to end the run and let the next run continue. */
const LONGEST_WAIT_MS = 60_000;
/** A vendor may need a while to see a file that it has just taken. */
const WAITS_FOR_FILE_MS = [250, 500, 1000, 2000, 4000, 8000, 15_000, 30_000];
const LONGEST_DETAIL = 300;
const NEVER_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN'];
/** These statuses mean that the server began on the request, and then gave it up. */
const ABANDONED = [408, 409, 499];
/** A result does not say what its request asked for, so any result may be the refusal of a schema. */
const ANY_SCHEMA: WireFormat = { kind: 'schema', name: '', schema: {} };

/** Says what went wrong with a request to one Batch API, and waits between tries. */
export class BatchFaults {
  constructor(
    private readonly target: { vendor: string; model: string },
    private readonly endpoint: Endpoint,
    private readonly waits: CancellableWaits,
  ) {}

  /**
   * Returns a function to call after each failure of one operation. It waits, or throws if no other try is to follow.
   */
  retrier(): (error: unknown) => Promise<void> {
    const { signal: stop } = new AbortController();
    const options = { maxAttempts: MOST_ATTEMPTS, stop, onRetry() {}, async commit() {} };
    const attempts = new Attempts(options, { at: -Infinity });
    const hasNewKey = watchCredentials(this.endpoint);
    return async (error) => {
      const fault = this.ofRequest(error);
      if (fault.kind === 'run' && hasNewKey()) return;
      if (fault.kind !== 'passing' && fault.kind !== 'rate-limit') throw modelError(fault);
      if ((fault.retryAfterMs ?? 0) > LONGEST_WAIT_MS) throw modelError(fault);
      await this.waits.sleep(attempts.afterFailure(fault, fault.retryAfterMs), stop);
    };
  }

  /** This is `retrier` for a creation that certainly made no batch. A limit that lasts is thrown as `RefusedForNow`. */
  creationRetrier(): (error: unknown) => Promise<void> {
    const waitOrThrow = this.retrier();
    const waitsForFile = [...WAITS_FOR_FILE_MS];
    return async (error) => {
      const failure = unwrapped(error);
      const fault = this.ofRequest(error);
      if (!(failure instanceof HttpFailure)) throw modelError(fault);
      const { kind, reason } = fault;
      const retryAfterMs = kind === 'rate-limit' ? fault.retryAfterMs : undefined;
      const words = JSON.stringify(failure.body ?? '');
      if (refusesApi('chat', failure)) throw new ModelError(reason, 'run', 'Set "model_api: responses".');
      const refusal = refusalIn(words);
      if (refusal?.cause === 'file') return this.waitForFile(waitsForFile.shift(), words);

      const refused = new RefusedForNow(reason, { cause: 'queue', ...refusal, retryAfterMs });
      if (refusal) throw refused;
      if (kind !== 'rate-limit') return waitOrThrow(error);
      if (retryAfterMs === undefined && speaksOfQuota(words)) throw refused;
      await waitOrThrow(error).catch(() => Promise.reject(refused));
    };
  }

  async pause(milliseconds: number): Promise<void> {
    if (milliseconds > 0) await this.waits.sleep(milliseconds, new AbortController().signal);
  }

  async retrying<Value>(operation: () => Promise<Value>): Promise<Value> {
    const waitOrThrow = this.retrier();
    while (true) {
      try {
        return await operation();
      } catch (error) {
        await waitOrThrow(error);
      }
    }
  }

  ofRequest(thrown: unknown): Fault {
    const error = unwrapped(thrown);
    const status = statusOf(error);
    const server = `${this.target.vendor} at ${new URL(this.endpoint.baseUrl).host}`;
    if (status === 404 && !/model/i.test(JSON.stringify((error as HttpFailure).body))) {
      const hint = 'Check the base URL, or set run_mode: online.';
      return { kind: 'run', reason: `${server} has no Batch API here (HTTP 404).`, hint };
    }
    const fault = this.classified(error, { kind: 'text' });
    return status === 413 ? { ...fault, hint: 'Check any proxy for a limit on size, or set run_mode: online.' } : fault;
  }

  ofLine(id: string, error: unknown): BatchResult {
    if (error instanceof NotRun) return { id, fault: 'passing', reason: error.message };
    const fault = this.classified(error, ANY_SCHEMA);
    const { kind, reason, hint } = fault;
    if (kind === 'wrong-api') return { id, fault: 'api', reason };
    if (kind === 'format-refused') {
      const { what } = fault;
      return { id, fault: what === 'schema' || what === 'feature' ? 'format' : what, reason };
    }
    if (kind !== 'record' && kind !== 'run') return { id, fault: 'passing', reason };
    return { id, fault: 'record', reason: hint === undefined ? reason : `${reason} ${hint}` };
  }

  /** Makes a vendor's words fit to be stored and printed. */
  sanitize(detail: string): string {
    const hidden = this.endpoint.secrets.reduce((rest, secret) => rest.replaceAll(secret, '[hidden]'), detail);
    const line = hidden.replace(/[\s\p{Cc}]+/gu, ' ');
    return line.length > LONGEST_DETAIL ? `${line.slice(0, LONGEST_DETAIL).toWellFormed()}…` : line;
  }

  private waitForFile(milliseconds: number | undefined, words: string): Promise<void> {
    if (milliseconds !== undefined) return this.pause(milliseconds);
    const reason = `${this.target.vendor} still does not find the file a minute after its upload: ${this.sanitize(words)}`;
    throw new ModelError(reason, 'retries', 'Check that the key may read files, or add --run-mode online.');
  }

  private classified(error: unknown, format: WireFormat): Fault {
    const request = { ...this.target, messages: [], parameters: {}, format, addsSystemMessage: true };
    return classify(error, { request, endpoint: this.endpoint, timeoutMs: 0 });
  }
}

function modelError({ kind, reason, hint }: Fault): ModelError {
  return new ModelError(reason, kind === 'run' || kind === 'record' ? kind : 'retries', hint);
}

export function statusOf(thrown: unknown): number | undefined {
  const error = unwrapped(thrown);
  return error instanceof HttpFailure ? error.status : undefined;
}

/** Tells whether it is certain that the server did nothing with the request. */
export function hadNoEffect(thrown: unknown): boolean {
  const error = unwrapped(thrown);
  if (error instanceof NetworkFailure) return NEVER_CONNECTED.includes(error.detail);
  return error instanceof HttpFailure && error.status >= 400 && error.status < 500 && !ABANDONED.includes(error.status);
}

/** The SDKs wrap whatever their `fetch` throws. */
function unwrapped(error: unknown): unknown {
  const cause = error instanceof Error ? error.cause : undefined;
  return cause instanceof HttpFailure || cause instanceof NetworkFailure ? cause : error;
}
