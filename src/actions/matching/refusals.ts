// A vendor that objects to one text refuses every request that shows it. These functions find that text.

import type { Failure, Pending, Provenance } from '../../engine/step.js';
import { isRefusalOfContent } from '../../models/calls/faults.js';
import type { AskFailure } from '../ask/answer.js';

type Outcome = ({ kind: 'verdict' } & Provenance) | Pending | Failure;

export function isRefusal(outcome: Outcome): outcome is Failure {
  if (outcome.kind !== 'failed') return false;
  const finish = (outcome as AskFailure).answer?.reply.finish;
  return finish === undefined ? isRefusalOfContent(outcome.reason) : finish === 'refused' || finish === 'filtered';
}

interface Refused {
  kind: 'refused';
  /** This is empty if the record itself is refused, or no text by itself. */
  candidates: string[];
  /** The calls that showed the other texts to be acceptable. */
  answers: number[];
}

/** `askAlone` sends one text and no other, so all the records that share a candidate share that call. */
export async function findRefused(
  record: string,
  candidates: readonly string[],
  askAlone: (text: string) => Promise<Outcome>,
): Promise<Refused | Pending> {
  const own = await askAlone(record);
  const others = own.kind === 'verdict' ? await Promise.all(candidates.map(askAlone)) : [];
  const outcomes = [own, ...others];
  const pending = outcomes.find((outcome) => outcome.kind === 'pending');
  if (pending) return pending;
  return {
    kind: 'refused',
    candidates: others.flatMap((outcome, index) => (isRefusal(outcome) ? [candidates[index] as string] : [])),
    answers: outcomes.flatMap((outcome) => (outcome.kind === 'verdict' && outcome.answers) || []),
  };
}
