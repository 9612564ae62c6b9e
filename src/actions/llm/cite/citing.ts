// The three ways in which an answer gets its citations. The code that searches is loaded only by an action that cites.

import { digestOf } from '../../../base/digest.js';
import type { Pending, StepOutputs, Success } from '../../../engine/step.js';
import { CITATION_FIELDS } from '../../../workflow/citation.js';
import type { Answer } from '../../ask/answer.js';
import { identityOf, standInText } from '../../ask/stand-in-values.js';
import type { LlmAction } from '../work.js';
import type { CitingStep } from './cited-answer.js';
import type { Cited, Conversation } from './corrections.js';

export type Citing = (result: Success, answer: Answer, conversation: Conversation) => Promise<Cited | Pending>;

/** Gives the function that cites a model's answer, and asks again for what is missing. */
export function citingOf(about: CitingStep): Citing {
  return async (...given) => (await import('./corrections.js')).withCitations(about, ...given);
}

/** An answer that a test case gives cannot be asked for again. */
export async function withMockCitations(about: CitingStep, given: StepOutputs): Promise<StepOutputs> {
  if (about.action.work.cite === undefined) return given;
  const { CitedAnswer } = await import('./cited-answer.js');
  return { ...given, outputs: new CitedAnswer(about, given).outputs() };
}

/** In an estimate a citation is unknown and not absent, so that a guard on it lets the record through. */
export function withUnknownCitations({ work }: LlmAction, given: StepOutputs): StepOutputs {
  if (work.cite === undefined) return given;
  const outputs = given.outputs.map(({ content }) => {
    const identity = identityOf(digestOf(content));
    const citation = Object.fromEntries(CITATION_FIELDS.map((name) => [name, standInText(1, `${identity}-${name}`)]));
    return { content, metadata: { citation } };
  });
  return { ...given, outputs };
}
