import type { Json } from '../../base/json.js';
import { textsIn } from '../../base/texts.js';
import { readName } from '../../engine/names.js';
import type { Failure, Result, Step, Success } from '../../engine/step.js';
import type { ModelRequest } from '../../models/types.js';
import { breachesOfAnswer } from '../../workflow/contracts/answers.js';
import { InputFilter } from '../../workflow/contracts/requests.js';
import type { Breach, Contract, Violation } from '../../workflow/contracts/types.js';
import type { Answer } from '../ask/answer.js';
import { judge, type Question } from './judge.js';
import type { LlmAction } from './work.js';

/** Holds one action's requests and answers to its contract. */
export class ContractEnforcer {
  readonly inputFilter: InputFilter;
  private readonly flagged = new WeakMap<Step, Breach[]>();

  constructor(
    private readonly action: LlmAction,
    private readonly contract: Contract,
  ) {
    const { prompt, systemPrompt } = action.work;
    const ownText = [prompt.text, systemPrompt?.text, ...textsIn(action.scope.seed)].join('\n');
    this.inputFilter = new InputFilter(contract.input, ownText);
  }

  /** Takes out of a request what may not be sent. Returns the step's result if the whole request is blocked. */
  admit(request: ModelRequest, step: Step): Result | undefined {
    const breaches = this.inputFilter.breachesIn(request.messages.map(({ content }) => content).join('\n\n'));
    const blocking = breaches.find(({ severity }) => severity === 'high');
    if (blocking)
      return {
        kind: 'failed',
        reason: `Blocked by the contract: ${blocking.message}`,
        violations: breaches.map(ofInput),
      };
    this.flagged.set(step, breaches);
    request.messages = this.inputFilter.redactAll(request.messages);
    return undefined;
  }

  breachesOf({ details }: Answer, value: Json | undefined, { view, members = [view] }: Step): Breach[] {
    if (value === undefined) return [];
    const read = (path: readonly string[]) =>
      members.map((member) => readName(this.action.scope, member, path) ?? null);
    const milliseconds = (details.milliseconds ?? 0) + (details.lead?.milliseconds ?? 0);
    return breachesOfAnswer(this.contract, value, { read, milliseconds });
  }

  /** Lists the violations of the request, those that a reprompt has put right, and those of the last answer. */
  async violationsOf(
    result: Success | Failure,
    attempts: readonly Answer[],
    step: Step,
    question: Question,
    corrected?: Json,
  ): Promise<Violation[]> {
    const ofTools = attempts.flatMap(({ details }) => details.lead?.breaches ?? []);
    const violations = [...(this.flagged.get(step) ?? []), ...ofTools].map(ofInput);
    const ending = endingOf(result);
    for (const attempt of attempts.filter(({ reply }) => reply.finish === 'complete')) {
      const { value } = await judge(this.action, attempt, question, undefined);
      const isLast = attempt === attempts.at(-1);
      for (const breach of this.breachesOf(attempt, isLast ? (corrected ?? value) : value, step)) {
        const isHigh = breach.severity === 'high';
        const own = { ...breach, attempt: attempt.stored.attempt };
        if (isLast) violations.push({ ...own, outcome: isHigh && ending !== 'corrected' ? ending : 'recorded' });
        else if (isHigh && ending === 'corrected') violations.push({ ...own, outcome: ending });
      }
    }
    return violations;
  }
}

function ofInput(breach: Breach): Violation {
  return { ...breach, attempt: null, outcome: breach.severity === 'high' ? 'blocked' : 'recorded' };
}

function endingOf({ kind, metadata }: Success | Failure): Violation['outcome'] {
  if (kind !== 'outputs') return 'failed';
  if (metadata?.contract_fallback) return 'fallback';
  return metadata?.validation_errors ? 'recorded' : 'corrected';
}
