import type { Json } from '../../../base/json.js';
import type { Pending, Success } from '../../../engine/step.js';
import type { Answer } from '../../ask/answer.js';
import { metadataOf } from '../../ask/answer.js';
import { NOT_ASKED } from '../../ask/miss.js';
import type { Attempts } from '../attempts.js';
import { type Faulted, outputsOf, type Verdict } from '../judge.js';
import { askIfItFits } from '../parts/sized-step.js';
import { SizeCheck } from '../parts/too-large.js';
import { CitedAnswer, type CitingStep, type FailedReprompt } from './cited-answer.js';

/** Goes on with the conversation that gave an answer. */
export interface Conversation {
  attempts: Attempts;
  attemptsUsed: number;
  judge(answer: Answer): Promise<Verdict>;
}

export interface Cited {
  result: Success;
  /** The answer as it stands after its corrections. */
  value: Json;
}

/**
 * Gives a finished answer its citations, and asks again for the quotations that are missing. The corrections are filed
 * apart from the answer, so that adding or removing `cite` leaves that as it is.
 */
export async function withCitations(
  about: CitingStep,
  result: Success,
  first: Answer,
  conversation: Conversation,
): Promise<Cited | Pending> {
  const { action, step, schema } = about;
  const { model, reprompt, cite } = action.work;
  const cited = new CitedAnswer(about, result);
  const used = new Map([[first.stored.id, first]]);
  const faulted: Faulted[] = [];
  let last: Faulted = { answer: first, problems: [] };
  let failure: FailedReprompt | undefined;

  const takeIn = async (answer: Answer): Promise<void> => {
    if (used.has(answer.stored.id)) return;
    used.set(answer.stored.id, answer);
    const { value, problems } = await conversation.judge(answer);
    if (problems.length === 0) cited.revise(outputsOf(action, value as Json, schema, step.view).outputs);
    last = { answer, problems };
  };

  for (let attempt = conversation.attemptsUsed + 1; attempt <= reprompt.maxAttempts; attempt += 1) {
    if (cited.problems.length === 0) break;
    faulted.push({ answer: last.answer, problems: [...last.problems, ...cited.problems] });
    const choose = async (stored: readonly Answer[]) => {
      for (const each of stored) await takeIn(each);
      const isLast = attempt === reprompt.maxAttempts || cited.problems.length === 0;
      // Like any failed record, a failed item is tried again by a later run.
      const failedEarlier = cite?.onMissing === 'fail' && cited.hasMissing && isLast && !last.answer.stillCounts;
      return failedEarlier ? undefined : last.answer;
    };
    const { result: answer, tooLarge } = await askIfItFits(
      (instead) => conversation.attempts.askApart(faulted, { attempt, choose, instead }),
      (stored, request) => new SizeCheck(model).shownBy(stored, request),
    );
    if (answer.kind === 'pending') return answer;
    if (answer.kind !== 'answer') {
      failure = { ...(tooLarge ?? answer), isOfSize: tooLarge !== undefined };
      break;
    }
    if (answer.details.isStandIn) return NOT_ASKED;
    await takeIn(answer);
  }

  const answers = [...used.values()];
  const provenance = {
    answers: [...new Set([...(result.answers ?? []), ...used.keys(), ...(failure?.answers ?? [])])],
    metadata: { ...result.metadata, ...metadataOf(answers) },
    isRecovery: answers.some(({ details }) => details.isRecovery),
  };
  return { result: { ...result, ...provenance, outputs: cited.outputs(failure) }, value: cited.value };
}
