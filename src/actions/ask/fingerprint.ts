import { hash } from 'node:crypto';
import type { JsonObject } from '../../base/json.js';
import { stringifyJson } from '../../base/json.js';
import type { AnswerFormat, Message, SamplingParameters } from '../../models/index.js';

/** Raise this only if the same work must no longer hit, since that makes every user pay again. */
const FINGERPRINT_FORMAT = 1;
const FINGERPRINT_HEX_DIGITS = 32;

/**
 * All that a stored answer depends on. These are left out on purpose: run mode, concurrency, timeouts, keys, file
 * times, and `max_tokens`, since a complete answer that fits a new cap is as good as a new one.
 */
interface FingerprintInput {
  /** Versions differ only in their names, and each is to get an answer of its own. */
  action: string;
  /** With this, the user tells apart requests that are otherwise the same. */
  key: string | undefined;
  work: ModelCall | CodeCall | ReviewSubject | Continuation;
}

/** The request as the workflow means it, before a vendor's conversion of the schema. */
interface ModelCall {
  vendor: string;
  /** Two servers may give one name to different models. */
  endpoint: string;
  model: string;
  messages: readonly Message[];
  format: AnswerFormat;
  parameters: SamplingParameters;
  /** This is a digest of what the model may call: the code of the project's tools, and how each server is reached. */
  tools?: string;
}

export interface CodeCall {
  /** This is a digest of the function or command, of its code and of the files that it is known to read. */
  code: string;
  /** This is a digest, since the seed is the same for every record and may be large. */
  seed: string;
  /** Holds the JSON text of one record, or of each member of a group. */
  inputs: readonly string[];
}

/** All that a person is shown of a record. The instructions are not part of it. */
interface ReviewSubject {
  fields: JsonObject;
  context: JsonObject;
}

/** A turn of a model that calls tools, or one of those calls: all that has been said since an earlier fingerprint. */
interface Continuation {
  before: Fingerprint;
  since: string;
}

export type Fingerprint = string;

export function fingerprintOf({ action, key, work }: FingerprintInput): Fingerprint {
  const head = `${FINGERPRINT_FORMAT}\n${action}\n${key === undefined ? '' : JSON.stringify(key)}`;
  // Names and JSON text hold no line feed, so the parts cannot run into one another.
  return hash('sha256', `${head}\n${textOf(work)}`).slice(0, FINGERPRINT_HEX_DIGITS);
}

function textOf(work: FingerprintInput['work']): string {
  if ('inputs' in work) return `${work.code}\n${work.seed}\n${inputsOf(work)}`;
  if ('before' in work) return `${work.before}\n${work.since}`;
  if ('fields' in work) return stringifyJson([work.fields, work.context]);
  return stringifyJson([
    work.vendor,
    work.endpoint,
    work.model,
    work.messages,
    work.format,
    work.parameters,
    work.tools,
  ]);
}

/** A group's members may be too long to join. */
function inputsOf({ inputs }: CodeCall): string {
  return inputs.length === 1 ? (inputs[0] as string) : inputs.map((input) => hash('sha256', input)).join('\n');
}
