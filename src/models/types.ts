import type { Json, JsonObject } from '../base/json.js';

export interface Message {
  role: 'system' | 'user' | 'assistant' | 'tool';
  content: string;
  attachments?: Attachment[];
  /** Of an assistant's turn. */
  toolCalls?: ToolCall[];
  echo?: Echo;
  /** Of a tool's turn: the call that it answers. */
  resultOf?: { id: string; name: string; isError: boolean };
}

/** Starts the id that a call is given where its vendor gave none. */
export const MADE_UP_ID = 'agac_';

export interface ToolCall {
  id: string;
  name: string;
  /** As the model wrote them, which is not always JSON. */
  arguments: string;
}

/** What a vendor must be sent back with a turn that called tools, such as signed thoughts. No other can use it. */
export interface Echo {
  vendor: string;
  value: Json;
}

export interface OfferedTool {
  name: string;
  description: string;
  /** A JSON Schema. */
  parameters: JsonObject;
}

/** An image or a PDF. Its bytes are read only when a request is sent, so that waiting requests stay small. */
export interface Attachment {
  filename: string;
  mediaType: string;
  /** Of its bytes. With the name and the type, it is all that is stored or fingerprinted. */
  digest: string;
  size: number;
  /** Of a PDF. Without it, the most that the file could use is a whole context window. */
  pages?: number;
  read(): Promise<Buffer>;
}

/** Only what the user set. The names are those of a workflow file. */
export interface SamplingParameters {
  temperature?: number;
  top_p?: number;
  stop?: string[];
  seed?: number;
  frequency_penalty?: number;
  presence_penalty?: number;
  reasoning_effort?: string;
  extra_body?: JsonObject;
}

export type AnswerFormat = { kind: 'text' } | { kind: 'json'; schema?: { name: string; json: JsonObject } };

/** A request as the workflow means it, before any vendor's conversion. */
export interface ModelRequest {
  messages: Message[];
  format: AnswerFormat;
  parameters: SamplingParameters;
  maxTokens?: number;
  tools?: readonly OfferedTool[];
  /** Asks the vendor to cache what many requests share: the earlier messages, and so many characters of the last. */
  caching?: { sharedCharacters: number };
}

export interface ModelTarget {
  vendor: string;
  model: string;
  /** May hold `${NAME}`, which is read at the moment of use. */
  baseUrl?: string;
  /** The environment variable that holds the key, where it is not the vendor's usual one. */
  keyVariable?: string;
  /** It answers the last message with a vector, as `encodeVector` writes it. */
  embeds?: boolean;
  /** For the vendor `custom`: the project's function. It resolves to what that returned, or throws what it threw. */
  impl?: (request: ModelRequest) => Promise<Json>;
}

export interface Usage {
  /** Cached tokens included. */
  inputTokens: number;
  /** Reasoning tokens included. */
  outputTokens: number;
  cacheReadTokens?: number;
  cacheWriteTokens?: number;
  reasoningTokens?: number;
}

/** A raw answer. It is plain JSON, and is what the ledger keeps. */
export interface Reply {
  text: string;
  finish: 'complete' | 'truncated' | 'refused' | 'filtered' | 'empty';
  vendor: string;
  model: string;
  usage: Usage;
  /** Where it is no answer yet, but asks for these. */
  toolCalls?: ToolCall[];
  echo?: Echo;
  /** How the schema was changed for this vendor, so that reading the answer can undo it. */
  reshaped?: { wrapped?: boolean; optionalAsNull?: boolean };
}

export interface Pricing {
  inputPerMillion: number;
  outputPerMillion: number;
}

/** A call of an earlier run, which still counts against a rate limit. */
export interface RecentCall {
  vendor: string;
  model: string;
  /** As `Date.now()` gives it. */
  endedAt: number;
  tokens: number;
}

export interface RateLimit {
  requestsPerMinute?: number;
  tokensPerMinute?: number;
}

/** `unknown` is for an attempt that may have been billed though no reply came, as after a timeout. */
export type AttemptUsage = Usage | 'none' | 'unknown';

export type WireFormat = { kind: 'text' } | { kind: 'json' } | { kind: 'schema'; name: string; schema: JsonObject };

export type WireAnswer = Pick<Reply, 'text' | 'finish' | 'usage' | 'toolCalls'> & { echo?: Json };

/** Why an attempt failed, and so what happens next. */
export type Fault = { reason: string; hint?: string } & (
  | { kind: 'record' | 'run' }
  | { kind: 'passing' | 'timeout' | 'rate-limit'; retryAfterMs?: number }
  | { kind: 'format-refused'; what: 'schema' | 'feature' }
  /** The process that was to make it has gone, which uses none of the call's tries. */
  | { kind: 'lost' }
);

/** One attempt, for another process to make. */
export interface AttemptRequest {
  request: ModelRequest;
  delivery: { format: WireFormat; instruction?: string };
  timeoutMs: number;
}

/** How it went, as plain JSON. The headers are those about the vendor's rate limit. */
export type AttemptResult =
  { answer: WireAnswer; headers: [string, string][] } | { fault: Fault; used: Extract<AttemptUsage, string> };

export interface CallOptions {
  /** Tries in all for a passing fault; 1 turns retries off. */
  maxAttempts: number;
  timeoutSeconds?: number;
  /** Fixes the calls in flight for this endpoint and model. Without it the limit adapts. */
  concurrency?: number;
  /** Never exceeded by the calls to this endpoint and model, retries included. */
  rateLimit?: RateLimit;
  /**
   * Awaited just before each attempt goes on the wire, with the most that it could use. It may throw `CallNotSent`.
   * What it returns is called exactly once, when the attempt is over and before `commit`.
   */
  reserve?(worstCase: Usage): Promise<(used: AttemptUsage) => void>;
  /** A higher one is sent first, so that records finish instead of all waiting halfway. From 0. */
  priority?: number;
  /** Once aborted nothing more is sent, and waiting calls throw `CallNotSent`. Calls in flight finish. */
  stop: AbortSignal;
  /** Has another process make each attempt. The pacing, the retries and the budget stay in this one. */
  sendRemotely?(attemptRequest: AttemptRequest): Promise<AttemptResult>;
  onRetry(retry: { attempt: number; reason: string; waitMs: number }): void;
  /** Runs while the call still holds its slot, so that a crash can lose only calls in flight. */
  commit(reply: Reply, milliseconds: number): Promise<void>;
}

/** `run`: no other call can succeed either (bad key, unknown model, no credit). `retries`: attempts ran out. */
export type FaultScope = 'record' | 'retries' | 'run';

export class ModelError extends Error {
  constructor(
    message: string,
    readonly scope: FaultScope,
    readonly hint?: string,
  ) {
    super(message);
  }
}

export class CallNotSent extends Error {}

export type Env = Readonly<Record<string, string | undefined>>;

/** A setting that a model is known not to take. */
export interface RefusedParameter {
  parameter: string;
  reason: string;
  hint: string;
}
