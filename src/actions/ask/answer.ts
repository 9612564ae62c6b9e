import type { JsonObject } from '../../base/json.js';
import type { Failure, Provenance } from '../../engine/step.js';
import { endsInLoopOfBlanks, withoutLoopOfBlanks } from '../../models/answers/finish.js';
import type { Reply, Usage } from '../../models/index.js';
import { addUsage } from '../../models/usage.js';
import type { StoredAnswer } from '../../store/answers.js';
import type { CallDetails } from './call-details.js';
import { tokensOf } from './call-details.js';
import type { Fingerprint } from './fingerprint.js';

/** An answer of a model, as the ledger has it. */
export interface Answer {
  kind: 'answer';
  reply: Reply;
  details: CallDetails;
  stored: StoredAnswer;
  /** The answer is filed under this fingerprint. */
  fingerprint: Fingerprint;
  /** These are the earlier attempts at the same request, oldest first. */
  earlier: readonly Answer[];
  /** The answer has just been paid for, and was not found in the ledger. */
  isNew: boolean;
  /** Even if the answer is of no use, it has used up one of the request's attempts. */
  stillCounts: boolean;
}

/** A failure that comes of an incomplete answer carries that answer. */
export type AskFailure = Failure & { answer?: Answer };

export function detailsOf({ details }: StoredAnswer): CallDetails {
  return JSON.parse(details ?? '{}');
}

/**
 * Reads one row of the ledger that has a response. `before` are the answers that lie before it under its fingerprint.
 */
export function answerOf(
  stored: StoredAnswer,
  before: readonly Answer[],
  { fingerprint, isNew, stillCounts }: Pick<Answer, 'fingerprint' | 'isNew' | 'stillCounts'>,
): Answer {
  const details = detailsOf(stored);
  const reply = withoutLoopOfBlanks(Object.assign({ text: stored.response }, details) as Reply);
  const previous = stored.attempt > 1 ? before.at(-1) : undefined;
  const earlier = previous ? [...previous.earlier, previous] : [];
  return { kind: 'answer', reply, details, stored, fingerprint, earlier, isNew, stillCounts };
}

/** An answer is traced together with the attempts that led up to it. */
export function provenanceOf(answer: Answer): Provenance {
  const answers = [...answer.earlier, answer].map(({ stored }) => stored.id);
  return { answers, metadata: metadataOf([answer]), isRecovery: answer.details.isRecovery };
}

/** Sums up answers for a record's `metadata`. The last one names the model. */
export function metadataOf(answers: readonly Answer[]): JsonObject {
  const { reply, details } = answers.at(-1) as Answer;
  let usage: Usage | undefined;
  for (const each of answers) usage = addUsage(usage, addUsage(each.details.lead?.usage, each.reply.usage));
  const metadata: JsonObject = { model: reply.model, provider: reply.vendor, usage: { ...tokensOf(usage as Usage) } };
  if (details.lead) metadata.tool_calls = details.lead.toolCalls;
  if (details.examples) metadata.examples = details.examples;
  return metadata;
}

/** Says why an answer that counts as complete may not be. */
export function doubtAboutFinish({ reply: { unknownFinish, mayBeBrokenOff } }: Answer): string | undefined {
  if (mayBeBrokenOff)
    return 'The answer may be cut short: LiteLLM streamed it, and reports a normal end even if the stream behind it breaks off. To be sure, set "stream: false" and run with --fresh';
  if (unknownFinish === undefined) return undefined;
  return `The answer may be cut short: the server ended it with "${unknownFinish}", which agac does not know. See what your server means by it`;
}

/** Says why an answer is not complete. Such an answer is never mended, or asked for again in the same run. */
export function whyIncomplete({ reply, details: { maxTokens } }: Answer): { reason: string; hint?: string } {
  if (endsInLoopOfBlanks(reply)) {
    return {
      reason: 'The model wrote nothing but blanks until it reached its limit, and never finished its answer',
      hint: 'A higher limit would only cost more. Run again, ask for JSON in the prompt itself, or use another model.',
    };
  }
  const quoted = reply.text.trim() === '' ? '' : `: ${reply.text.trim().slice(0, 200)}`;
  switch (reply.finish) {
    case 'truncated':
      return {
        reason: `The answer was truncated at ${maxTokens ?? reply.usage.outputTokens} tokens; raise max_tokens`,
        hint: 'Only the truncated records will be asked again.',
      };
    case 'refused':
      return { reason: `The model refused${quoted}` };
    case 'filtered':
      return { reason: "The answer was filtered by the vendor's content filter" };
    default:
      return { reason: 'The answer was empty' };
  }
}
