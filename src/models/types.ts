import type { Json, JsonObject } from '../base/json.js';

export interface Message {
  role: 'system' | 'user' | 'assistant' | 'tool';
  content: string;
  attachments?: Attachment[];
  /** Only an assistant's turn has tool calls. */
  toolCalls?: ToolCall[];
  echo?: Echo;
  /** A tool's turn names the call that it answers. */
  resultOf?: { id: string; name: string; isError: boolean };
}

/** A tool call that its vendor gave no id is given an id that starts with this. */
export const GENERATED_ID_PREFIX = 'agac_';

export interface ToolCall {
  id: string;
  name: string;
  /** The arguments are kept as the model wrote them, which is not always JSON. */
  arguments: string;
}

/** An echo must be sent back with a turn that called tools, as signed thoughts must. No other vendor can use it. */
export interface Echo {
  vendor: string;
  value: Json;
}

export interface OfferedTool {
  name: string;
  description: string;
  /** The parameters are given as a JSON Schema. */
  parameters: JsonObject;
}

/** An attachment is an image or a PDF. It is read only when a request is sent, so that waiting requests stay small. */
export interface Attachment {
  filename: string;
  mediaType: string;
  /** Only this digest of the bytes, the name and the type are stored or fingerprinted. */
  digest: string;
  size: number;
  /** Only a PDF has a page count. Without the count, the file's worst case is a whole context window. */
  pages?: number;
  read(): Promise<Buffer>;
}

/** Holds only what the user set, under the names that a workflow file uses. */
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

/** Holds a request as the workflow means it, before any vendor's conversion. */
export interface ModelRequest {
  messages: Message[];
  format: AnswerFormat;
  parameters: SamplingParameters;
  maxTokens?: number;
  tools?: readonly OfferedTool[];
  /** Asks the vendor to cache what many requests share: the earlier messages, and so many characters of the last. */
  caching?: { sharedCharacters: number };
  /** The request follows an invalid answer, so the model is shown the schema whatever its server does with it. */
  isReprompt?: boolean;
}

export type ModelApi = 'chat' | 'responses';

export interface ModelTarget {
  vendor: string;
  model: string;
  /** Says which of OpenAI's APIs to ask. Without it, the model's name and the server's refusals decide. */
  api?: ModelApi;
  /** The URL may hold `${NAME}`, which is read at the moment of use. */
  baseUrl?: string;
  /** This environment variable holds the key, in place of the vendor's usual variable. */
  keyVariable?: string;
  /** Names are in lower case. A value may hold `${NAME}`, which is read at the moment of use. */
  headers?: Readonly<Record<string, string>>;
  /** Says whether to ask for a stream. If this is not set, the dialect asks for one where its vendor needs it. */
  stream?: boolean;
  /** A server that can be told which context window to use, as Ollama can, is told this one. */
  window?: number;
  /** The model answers each message with a vector, as `vectors.ts` writes them. */
  embeds?: boolean;
  /** The vendor `custom` calls the project's function through this, which passes on what that returns or throws. */
  impl?: (request: ModelRequest) => Promise<Json>;
}

export interface Usage {
  /** The count includes cached tokens. */
  inputTokens: number;
  /** The count includes reasoning tokens. */
  outputTokens: number;
  cacheReadTokens?: number;
  cacheWriteTokens?: number;
  reasoningTokens?: number;
  /** The tokens are billed at this tier's prices. */
  serviceTier?: string;
}

/** A reply is a raw answer. It is plain JSON, and is what the ledger keeps. */
export interface Reply {
  text: string;
  finish: 'complete' | 'truncated' | 'refused' | 'filtered' | 'empty';
  /** The vendor gave this reason, which is not known to mean that the answer is complete, nor that it is not. */
  unknownFinish?: string;
  vendor: string;
  model: string;
  usage: Usage;
  /** If the reply has tool calls, it is not yet the answer. */
  toolCalls?: ToolCall[];
  echo?: Echo;
  /** Records how the schema was changed for this vendor, so that reading the answer can undo it. */
  reshaped?: { wrapped?: boolean; optionalAsNull?: boolean };
}

export interface Pricing {
  inputPerMillion: number;
  outputPerMillion: number;
}

/** An earlier run made this call, which still counts against a rate limit. */
export interface RecentCall {
  vendor: string;
  model: string;
  /** The time is a value of `Date.now()`. */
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

export type WireAnswer = Pick<Reply, 'text' | 'finish' | 'unknownFinish' | 'usage' | 'toolCalls'> & { echo?: Json };

/** Names the parts of a request that agac adds of its own accord, and can do without or do another way. */
export const ADDITION_NAMES = [
  'system',
  'caching',
  'cap',
  'strict',
  'json_schema',
  'stream',
  'stream_options',
  'echo',
  'thinking',
] as const;
export type AdditionName = (typeof ADDITION_NAMES)[number];

/** A fault says why an attempt failed, and so what happens next. */
export type Fault = { reason: string; hint?: string } & FaultKind;

type FaultKind =
  /** A refusal with `reasonIfAlone` may be a firewall's, of this one record. It is if the server takes other requests. */
  | {
      kind: 'record' | 'run';
      reasonIfAlone?: string;
      /** With this it may also be a proxy's, while its server is down. It is if the model has been answering. */
      reasonIfDown?: string;
    }
  /** `isBadOutput` means that the model ran, and the server could not read what it wrote. */
  | {
      kind: 'passing' | 'timeout' | 'rate-limit';
      retryAfterMs?: number;
      isBadOutput?: boolean;
      isEmpty?: boolean;
    }
  | { kind: 'format-refused'; what: 'schema' | 'feature' | AdditionName }
  /** The process that was to make the attempt has gone, or an outage is over. This uses none of the call's attempts. */
  | { kind: 'lost' }
  /** The next attempt goes to the vendor's other API, and this one does not count. */
  | { kind: 'wrong-api' };

/** Describes one attempt for another process to make. */
export interface AttemptRequest {
  request: ModelRequest;
  delivery: { format: WireFormat; instruction?: string; reminder?: string; refused?: readonly AdditionName[] };
  timeoutMs: number;
  /** This attempt is not streamed, whatever the target says. */
  isUnstreamed?: boolean;
}

/** Says how an attempt went, as plain JSON. The headers are those about the vendor's rate limit. */
export type AttemptReport =
  { answer: WireAnswer; headers: [string, string][] } | { fault: Fault; used: Extract<AttemptUsage, string> };

export interface OutageNews {
  isOver: boolean;
  reason: string;
  /** The outage has lasted this long. */
  milliseconds: number;
}

/** A probe is a small request, which shows whether a fault is that of one record or of them all. */
export interface Probing {
  /** The model takes the place of one that is down, so it can have an outage before it has ever answered. */
  isStandingIn: boolean;
  /** So can a model that had an outage in the run before, which may not be over. */
  hadOutage(): boolean;
  onProbeAnswered(usage: Usage): void;
  onOutage(news: OutageNews): void;
}

export interface CallOptions {
  /** A call makes at most this many attempts while its faults are passing. 1 turns retries off. */
  maxAttempts: number;
  timeoutSeconds?: number;
  /** Fixes the number of calls in flight to this endpoint and model. Without it the limit adapts. */
  concurrency?: number;
  /** The calls to this endpoint and model never exceed this limit, retries included. */
  rateLimit?: RateLimit;
  /**
   * This is awaited just before each attempt is sent, with the most that the attempt could use. It may throw
   * `CallNotSent`. The function that it returns is called exactly once, when the attempt is over and before `commit`.
   */
  reserve?(worstCase: Usage): Promise<(used: AttemptUsage) => void>;
  /** This is awaited before each attempt's worst case is worked out, and may change the request's `maxTokens`. */
  beforeAttempt?(): Promise<void> | undefined;
  /** Priorities start at 0. A higher one is sent first, so that records finish instead of all waiting halfway. */
  priority?: number;
  /** Once this aborts, nothing more is sent, and waiting calls throw `CallNotSent`. Calls in flight finish. */
  stop: AbortSignal;
  /** Has another process make each attempt. The pacing, the retries and the budget stay in this one. */
  sendRemotely?(attemptRequest: AttemptRequest): Promise<AttemptReport>;
  /** With this, the call may send probes, and throws `ModelDown` during an outage. */
  probing?: Probing;
  onRetry(retry: { attempt: number; reason: string; waitMs: number }): void;
  /** Runs while the call still holds its slot, so that a crash can lose only calls in flight. */
  commit(reply: Reply, milliseconds: number): Promise<void>;
}

/**
 * `run` means that no other call can succeed either, as with a bad key, an unknown model or no credit. `retries` means
 * that the attempts ran out.
 */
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

/** Describes a setting that a model is known not to take. */
export interface RefusedParameter {
  parameter: string;
  reason: string;
  hint: string;
}
