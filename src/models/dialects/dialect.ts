import type { JsonObject } from '../../values/json.js';
import type { Channel } from '../http/transport.js';
import type { SchemaRules } from '../schema/convert.js';
import type { Message, ModelTarget, RefusedParameter, Reply, SamplingParameters } from '../types.js';

export type WireFormat = { kind: 'text' } | { kind: 'json' } | { kind: 'schema'; name: string; schema: JsonObject };

/** A request that needs only a dialect's field names: its schema is converted, or is already in the messages. */
export interface WireRequest {
  vendor: string;
  model: string;
  messages: Message[];
  format: WireFormat;
  parameters: SamplingParameters;
  maxTokens?: number;
}

export type WireAnswer = Pick<Reply, 'text' | 'finish' | 'usage'>;

/** Makes one attempt. Throws one of the failures of `http/failures.ts`. */
export type Send = (request: WireRequest, timeoutMs: number) => Promise<WireAnswer>;

/**
 * One way of talking to a model. Each has a folder with `index.ts` (this object), `rules.ts` (what it refuses),
 * `request.ts` and `reply.ts` (pure translation, to and from the body) and `connection.ts`, the only file that may
 * load an SDK.
 */
export interface Dialect {
  /** The part of JSON Schema that its structured output takes. Absent where it takes any schema. */
  schemaRules?: SchemaRules;
  /** Whether it can be asked for a JSON object without a schema. */
  hasJsonMode: boolean;
  /** The end of a path that the dialect adds itself, and that users often copy into a base URL. */
  ownPath?: RegExp;
  /** Makes a URL of an address that is written the vendor's own short way. */
  completeAddress?(address: string): string;
  refusedParameters(target: ModelTarget, parameters: SamplingParameters): RefusedParameter[];
  /** Called once for each endpoint and model. */
  connect(open: () => Promise<Channel>): Promise<Send>;
}
