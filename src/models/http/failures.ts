import type { AttemptUsage, Fault } from '../types.js';

/** The server answered with an error. `body` is its JSON, or else its text. */
export class HttpFailure extends Error {
  constructor(
    readonly status: number,
    readonly headers: Headers,
    readonly body: unknown,
  ) {
    super(`HTTP ${status}`);
  }
}

/** The connection could not be made, or broke. */
export class NetworkFailure extends Error {
  /** `detail` is kept out of the message because the SDKs replace any error whose message speaks of a timeout. */
  constructor(readonly detail: string) {
    super('The connection failed');
  }
}

/** The whole answer did not arrive in the time allowed. */
export class TimedOut extends Error {}

/** The server reported success, and sent no answer. */
export class NoAnswer extends Error {}

/** The reply had no body, or its answer no text. */
export class EmptyAnswer extends NoAnswer {}

/** A stream came to its end, but a tool call in it did not. */
export class BrokenToolCall extends NoAnswer {}

/** The function of a `custom` vendor threw. */
export class FunctionFailure extends Error {}

/** Another process made the attempt, and has said what kind of fault it met. */
export class FailedElsewhere extends Error {
  constructor(
    readonly fault: Fault,
    readonly used: Extract<AttemptUsage, string>,
  ) {
    super(fault.reason);
  }
}
