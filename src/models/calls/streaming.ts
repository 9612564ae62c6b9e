import type { OriginalCall, Received } from '../dialects/dialect.js';
import type { Fault } from '../types.js';

const LITELLM_HEADER = 'x-litellm-call-id';
/** `hidesBreaks` reads these, so a worker passes them on. */
export const STREAM_HEADERS = ['content-type', LITELLM_HEADER];

/** Holds what a run has found out about the streams of one server and model. */
export interface StreamHabits {
  refusesUnstreamed?: boolean;
  breaksToolCalls?: boolean;
}

/** Decides for each attempt of one call whether it departs from what its target says about streams. */
export class Streaming {
  private lastWasEmpty = false;
  private chosen: boolean | undefined;

  constructor(
    private readonly asked: OriginalCall,
    private readonly habits: StreamHabits,
  ) {}

  /** Gives undefined where the target and its dialect decide. */
  choose(isLastAttempt: boolean): boolean | undefined {
    const { target, request } = this.asked;
    // A server that has begun a stream may only end it empty where it would refuse, so the last attempt asks for none.
    const asksWhy = target.stream && this.lastWasEmpty && isLastAttempt;
    if (this.habits.refusesUnstreamed) this.chosen = target.stream ?? true;
    else this.chosen = asksWhy || (request.tools && this.habits.breaksToolCalls) ? false : undefined;
    return this.chosen;
  }

  /** Learns from the latest attempt's fault, and gives the fault that the call is to act on. */
  after(fault: Fault): Fault {
    this.lastWasEmpty = fault.isEmpty === true;
    if (fault.ofStream === 'needed' && this.asked.target.stream !== false && !this.wasStreamed) {
      this.habits.refusesUnstreamed = true;
      return { kind: 'wrong-api', reason: fault.reason };
    }
    if (fault.ofStream === 'broken-call') this.habits.breaksToolCalls = true;
    // The stream may have been asked for because a gateway cuts off calls that have none.
    else if (this.chosen === false && (fault.kind === 'passing' || fault.kind === 'timeout'))
      this.habits.breaksToolCalls = false;
    return fault;
  }

  private get wasStreamed(): boolean {
    return this.chosen ?? this.asked.target.stream ?? false;
  }
}

export function withStream(asked: OriginalCall, stream: boolean | undefined): OriginalCall {
  return stream === undefined ? asked : { ...asked, target: { ...asked.target, stream } };
}

/** If the stream behind LiteLLM ends early without an error, LiteLLM adds an end that is just like a real one. */
export function hidesBreaks({ headers }: Received): boolean {
  return headers?.has(LITELLM_HEADER) === true && /event-stream/.test(headers.get('content-type') ?? '');
}
