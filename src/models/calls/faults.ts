import { messageOf } from '../../base/errors.js';
import type { WireRequest } from '../dialects/dialect.js';
import { WrongApi } from '../dialects/openai/api-choice.js';
import {
  BrokenToolCall,
  EmptyAnswer,
  FailedElsewhere,
  FunctionFailure,
  HttpFailure,
  NetworkFailure,
  NoAnswer,
  TimedOut,
} from '../http/failures.js';
import type { Endpoint } from '../http/transport.js';
import { affordableIn } from '../tokens/size-refusal.js';
import { type Fault, ModelError } from '../types.js';
import { meantStatus, messageIn, withoutEchoes } from './error-body.js';
import { refusedAddition } from './refused-addition.js';
import { retryAfterMs } from './retry-after.js';

interface FaultContext {
  request: WireRequest;
  endpoint: Endpoint | undefined;
  timeoutMs: number;
}

/** This matches codes only, since ordinary rate limits mention quotas and billing in their messages too. */
const NO_CREDIT_CODE =
  /insufficient_quota|credit_balance_exhausted|spend_limit_(?:exceeded|reached)|usage_limit_exceeded|blocked_api_access|exceeded_current_quota_error/;
/** Google and xAI send these with a 429, and with no code that tells them from a rate limit. */
const MONEY_SPENT =
  /(?:exceeded|reached) (?:its|your) (?:monthly )?spend(?:ing)? (?:cap|limit)|credits are depleted|used all available credits|insufficient (?:balance|credit)/i;
const QUOTA_SPENT = /"quotaId":"[^"]*PerDay|API calls \/ month/;
/** These daily limits refill gradually, so a short wait is still worth it. */
const DAILY_LIMIT = /per day \([RT]PD\)/;
const NO_CREDIT = /credit balance is too low|API usage limits|billing_(?:error|hard)/i;
/** Without a database, LiteLLM answers any key but its master key with `no_db_connection`. */
const BAD_KEY =
  /invalid_api_key|no_db_connection|API_KEY_INVALID|(?:incorrect|invalid) API (?:key|token)|(?:key|token) (?:has |is )?expired|expired[ _]?(?:API[ _])?(?:key|token)/i;
const UNKNOWN_MODEL =
  /model_not_found|model_decommissioned|(?:invalid|unknown)[ _]model|not a valid model|model (?:\S+ )?(?:does )?not (?:exist|found)/i;
const TOO_LONG =
  /context[ _](?:length|window|size)|prompt is too long|request too large|too many tokens|input token count|payload size exceeds/i;
const STREAM_ONLY =
  /only (?:supports?|allows?|accepts?) stream|stream(?:ing)?\W{0,3} (?:must be (?:set to )?\W?true|is required)|must (?:have|set|use) \W?stream\W{1,4}true|non-?stream(?:ing|ed)?\b[^.]{0,40}not (?:supported|allowed)|not support non-?stream|for non-streaming calls/i;
const FILTERED = /content_filter|content_policy|flagged/i;
const FORMAT =
  /response[_ ]format|json[_ ](?:schema|object|mode)|output[_ ](?:config\.)?format|structured output|schema|grammar|\.format\b|invalid format/i;
const FORMAT_IN_SERVER_ERROR = /invalid JSON schema|grammar/i;
const THIS_SCHEMA = /invalid (?:JSON )?schema|format\.schema|too (?:complex|large|many)/i;
/** With these the request was sound, and the model's output was not. */
export const BAD_OUTPUT = /json_validate_failed|tool_use_failed|output_parse_failed|error parsing tool call/;
const LONGEST_WAIT_MS = 3_600_000;
const LONGEST_DAILY_WAIT_MS = 60_000;
const LONGEST_QUOTE = 300;
const RUN_AGAIN = 'Run again later. Finished records are not asked again.';

export function classify(error: unknown, context: FaultContext): Fault {
  if (error instanceof FailedElsewhere) return error.fault;
  if (error instanceof WrongApi) return { kind: 'wrong-api', reason: error.message };
  const server = serverOf(context);
  if (error instanceof HttpFailure) return allowingForFirewall(classifyStatus(error, context), error, context);
  if (error instanceof TimedOut) {
    const reason = `${server} did not answer within ${context.timeoutMs / 1000} s.`;
    return { kind: 'timeout', reason, hint: 'Raise timeout, or lower concurrency.' };
  }
  if (error instanceof NetworkFailure) {
    const reason = `The connection to ${server} failed: ${quote(error.detail, context)}`;
    return { kind: 'passing', reason, hint: 'Check that the server is running, and its address and any proxy.' };
  }
  if (error instanceof BrokenToolCall) {
    const hint = 'Some gateways cannot translate a streamed tool call. Set "stream: false".';
    return {
      kind: 'passing',
      reason: `${server} sent ${error.message}.`,
      hint,
      isBadOutput: true,
      ofStream: 'broken-call',
    };
  }
  if (error instanceof NoAnswer) {
    const isEmpty = error instanceof EmptyAnswer;
    return { kind: 'passing', reason: `${server} sent ${error.message}.`, hint: RUN_AGAIN, isEmpty };
  }
  if (error instanceof FunctionFailure) {
    return { kind: 'passing', reason: `The function of ${server} threw: ${quote(error.message, context)}` };
  }
  if (error instanceof ModelError) {
    return { kind: error.scope === 'run' ? 'run' : 'record', reason: error.message, hint: error.hint };
  }
  return { kind: 'record', reason: `The call to ${server} could not be made: ${quote(messageOf(error), context)}` };
}

/** Tells whether a stored reason is one that a server gives where it objects to a request's text. */
export function isRefusalOfContent(reason: string): boolean {
  return / (?:filtered the prompt|refused the request|but blocked this one) \(HTTP /.test(reason);
}

/** Tells whether a fault leaves it open if other records would meet it too. */
export function hasUnknownReach(fault: Fault): boolean {
  if (fault.kind === 'run') return fault.reasonIfAlone !== undefined;
  return fault.kind === 'timeout' || (fault.kind === 'passing' && !fault.isBadOutput);
}

/** A firewall that objects to a record's text sends a 403, or a page with any status, and so can look like a bad key. */
function allowingForFirewall(fault: Fault, { status, body }: HttpFailure, context: FaultContext): Fault {
  const isPage = !(body instanceof Object);
  if (fault.kind !== 'run' || !(isPage || (status === 403 && !BAD_KEY.test(withoutEchoes(body))))) return fault;
  const reasonIfAlone = sentenceOf('takes other requests, but blocked this one', status, messageIn(body), context);
  const hint = isPage && status === 403 ? `${fault.hint} A firewall or a proxy may also be the cause.` : fault.hint;
  // A proxy or a tunnel sends such a page while the server behind it restarts.
  const reasonIfDown = isPage && status === 404 ? sentenceOf('failed', status, messageIn(body), context) : undefined;
  return { ...fault, hint, reasonIfAlone, reasonIfDown };
}

function classifyStatus({ status: sentStatus, headers, body }: HttpFailure, context: FaultContext): Fault {
  const { request, endpoint } = context;
  const whole = typeof body === 'string' ? body : withoutEchoes(body);
  const message = messageIn(body);
  const status = meantStatus(sentStatus, whole);
  const because = (what: string): string => sentenceOf(what, sentStatus, message, context);
  // 498 is a full queue at Groq, and a bad key at Cohere.
  const isRateLimit = status === 429 || (status === 498 && !BAD_KEY.test(whole));
  const isRefusal = status < 500 && !isRateLimit;

  // This comes first, since such a message quotes the output, whose words could pass for any other fault.
  if (BAD_OUTPUT.test(whole)) {
    const reason = because("could not read the model's output");
    return { kind: 'passing', reason, hint: 'Run again, or use another model.', isBadOutput: true };
  }
  // The limit may be agac's own, which can then be lowered. If it cannot, the caller stops the run.
  if (status === 402 && affordableIn(message)) return { kind: 'record', reason: because('has too little credit left') };
  const saysNoCredit = (isRefusal && NO_CREDIT.test(whole)) || (status < 500 && MONEY_SPENT.test(whole));
  if (status === 402 || NO_CREDIT_CODE.test(whole) || saysNoCredit) {
    const hint = 'Add credit or raise the spending limit, then run again.';
    return { kind: 'run', reason: because('has no credit or quota left for this account'), hint };
  }
  if (isRefusal && STREAM_ONLY.test(message)) {
    const hint = 'Set "stream: true", and run online.';
    return { kind: 'record', reason: because('takes this request only as a stream'), hint, ofStream: 'needed' };
  }
  if (status === 413 || (isRefusal && TOO_LONG.test(whole)) || (isRateLimit && /^request too large/i.test(message))) {
    const hint = 'Split the input with chunk_config, observe fewer fields, or lower max_tokens.';
    return { kind: 'record', reason: because(`found the request too large for ${request.model}`), hint };
  }
  if (isRefusal && FILTERED.test(whole)) return { kind: 'record', reason: because('filtered the prompt') };
  if (status === 401 || status === 403 || (isRefusal && BAD_KEY.test(whole))) {
    const variable = [endpoint?.keyVariable ?? [], endpoint?.headerVariables ?? []].flat().join(' or ');
    if (variable !== '') {
      const hint = `Check that ${variable} holds a valid key with access to ${request.model}.`;
      return { kind: 'run', reason: because('refused the key'), hint };
    }
    return {
      kind: 'run',
      reason: because('needs a key'),
      hint: "None was sent. Put the vendor's variable, such as OPENAI_API_KEY, in .env. With a base_url, name it in api_key too.",
    };
  }
  const addition = isRateLimit ? undefined : refusedAddition(whole, request);
  if (addition) return { kind: 'format-refused', reason: because(`refused ${addition.label}`), what: addition.name };
  if (isFormatRefusal(status, whole, request)) {
    const reason = because(request.format.kind === 'schema' ? 'refused the schema' : 'refused JSON mode');
    return { kind: 'format-refused', reason, what: THIS_SCHEMA.test(message) ? 'schema' : 'feature' };
  }
  if (status === 404 || (isRefusal && UNKNOWN_MODEL.test(whole))) {
    const hint =
      request.vendor === 'ollama'
        ? `Check model_name, or run: ollama pull ${request.model}`
        : 'Check model_name, and the base URL if you set one: most end in /v1.';
    return { kind: 'run', reason: because(`does not know the model "${request.model}"`), hint };
  }
  if (status < 400 || status === 405 || status === 407) {
    return { kind: 'run', reason: because('does not take calls here'), hint: 'Check the base URL and any proxy.' };
  }
  if (isRefusal && status !== 408 && status !== 409) {
    return { kind: 'record', reason: because('refused the request') };
  }

  const wait = retryAfterMs(headers, whole);
  if (QUOTA_SPENT.test(whole) || (DAILY_LIMIT.test(whole) && (wait ?? Infinity) > LONGEST_DAILY_WAIT_MS)) {
    return { kind: 'run', reason: because('has no daily or monthly quota left for this model'), hint: RUN_AGAIN };
  }
  if (wait !== undefined && wait > LONGEST_WAIT_MS) {
    return { kind: 'run', reason: because(`asks for a wait of ${Math.round(wait / 60_000)} minutes`), hint: RUN_AGAIN };
  }
  const reason = because(isRateLimit ? 'is limiting the rate of calls' : 'failed');
  return { kind: isRateLimit ? 'rate-limit' : 'passing', reason, hint: RUN_AGAIN, retryAfterMs: wait };
}

function isFormatRefusal(status: number, body: string, { format }: WireRequest): boolean {
  if (format.kind === 'text') return false;
  if (status === 500) return FORMAT_IN_SERVER_ERROR.test(body);
  return [400, 422, 501].includes(status) && FORMAT.test(body);
}

function sentenceOf(what: string, status: number, message: string, context: FaultContext): string {
  return `${serverOf(context)} ${what} (HTTP ${status})${message ? `: ${quote(message, context)}` : '.'}`;
}

function serverOf({ request, endpoint }: FaultContext): string {
  return endpoint ? `${request.vendor} at ${new URL(endpoint.baseUrl).host}` : request.vendor;
}

/**
 * Puts a server's words on one short line. It hides secrets, since servers repeat a bad key, whole or partly masked.
 */
function quote(text: string, { endpoint }: FaultContext): string {
  const hidden = (endpoint?.secrets ?? []).reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
  const words = hidden.slice(0, 2 * LONGEST_QUOTE).match(/[^\s\p{Cc}]+/gu) ?? [];
  const line = words.map((word) => (word.includes('***') ? '[hidden]' : word)).join(' ');
  if (line.length > LONGEST_QUOTE) return `${line.slice(0, LONGEST_QUOTE).toWellFormed()}…`;
  return /[.!?]$/.test(line) ? line : `${line}.`;
}
