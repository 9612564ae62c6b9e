import type { OriginalCall } from '../dialects/dialect.js';
import { type CallOptions, type Fault, ModelError, type ModelRequest } from '../types.js';
import { type FaultJudge, ModelCall, type Route } from './call.js';

const PROBE_PROMPT = 'Reply with OK.';
const SHORTEST_TIMEOUT_SECONDS = 30;

/**
 * Asks a call's model something that holds nothing of any record, and resolves to the fault if the model is down. It is
 * paced, budgeted and given to a worker as the call is. A fault that stops the run is thrown.
 */
export async function sendProbe(route: Route, asked: OriginalCall, options: CallOptions): Promise<Fault | undefined> {
  let found: Fault | undefined;
  const judge: FaultJudge = {
    // Counting each failed probe at its worst case would let a long outage spend the whole budget.
    failsForFree: true,
    beforeAttempt() {},
    async judge(fault) {
      const hasAnswered = route.availability.slowestAnswerMs !== undefined;
      const reason = fault.kind === 'run' && hasAnswered ? fault.reasonIfDown : undefined;
      found = reason === undefined ? fault : { kind: 'passing', reason };
      return found;
    },
  };
  // This sets a budget's limit on the call's request, so it comes before the probe copies that request.
  await options.beforeAttempt?.();
  const call = new ModelCall(route, { ...asked, request: probeFor(asked.request) }, optionsFor(route, options), judge);
  try {
    let next = await call.attempt();
    // An attempt that may be repeated at once, as when its worker has gone, has shown nothing.
    while ('waitMs' in next && next.waitMs === 0) next = await call.attempt();
  } catch (error) {
    // A server that refuses the probe has read it, and so is up.
    if (!(error instanceof ModelError && error.scope === 'record')) throw error;
  }
  if (call.blank) options.probing?.onProbeAnswered(call.blank.usage);
  return found;
}

/** The parameters are kept, since they can decide which machine answers. Only `stop` could leave the answer blank. */
function probeFor(request: ModelRequest): ModelRequest {
  const messages = [{ role: 'user' as const, content: PROBE_PROMPT }];
  const { stop: _, ...parameters } = request.parameters;
  return { ...request, messages, parameters, format: { kind: 'text' }, tools: undefined, caching: undefined };
}

function optionsFor({ availability }: Route, options: CallOptions): CallOptions {
  const { probing, timeoutSeconds } = options;
  const { slowestAnswerMs } = availability;
  // A server that hangs must not hold a probe for long, and a slow model must not pass for one that is down.
  const enoughSeconds = slowestAnswerMs && Math.max(SHORTEST_TIMEOUT_SECONDS, Math.ceil((2 * slowestAnswerMs) / 1000));
  return {
    ...options,
    maxAttempts: Infinity,
    priority: Infinity,
    timeoutSeconds: enoughSeconds ? Math.min(enoughSeconds, timeoutSeconds ?? Infinity) : timeoutSeconds,
    beforeAttempt: undefined,
    onRefusal: undefined,
    onRetry() {},
    commit: async ({ usage }) => probing?.onProbeAnswered(usage),
  };
}
