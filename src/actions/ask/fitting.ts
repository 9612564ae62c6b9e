// Keeps the requests of one step within their models' windows, and notices where a server has not taken them whole.

import { formatCount } from '../../engine/events/amounts.js';
import type { Emit } from '../../engine/events/types.js';
import type { Failure, Step } from '../../engine/step.js';
import type { ModelTarget } from '../../models/index.js';
import type { ContextWindow, ContextWindows } from '../../models/tokens/context-window.js';
import { cutPromptOf, isAtEdgeOfWindow } from '../../models/tokens/cut-prompt.js';
import type { SizeRefusal } from '../../models/tokens/size-refusal.js';
import type { Action, Model } from '../../workflow/plan.js';
import { AddedLimit } from './added-limit.js';
import type { Answer } from './answer.js';
import type { Ledger } from './ledger.js';
import type { Miss } from './miss.js';
import { adviceOnMaxTokens, adviceOnSize, describeOverflow, sharedCharactersIn } from './size-advice.js';

type Why = Pick<Failure, 'reason' | 'hint'>;

export interface FittingParts {
  windows: ContextWindows;
  ledger: Ledger;
  emit: Emit;
  isUnderBudget: boolean;
}

export class Fitting {
  constructor(
    private readonly action: Action,
    private readonly step: Step,
    private readonly parts: FittingParts,
  ) {}

  /** Gives the limit that a request is to be sent with, if it needs one of agac's own. */
  limitFor(miss: Miss, isAskedFor = false): AddedLimit | undefined {
    const { model, request } = miss;
    const isNeeded =
      isAskedFor || this.parts.isUnderBudget || this.windowOf(model, model.target).affordable !== undefined;
    if (!isNeeded || request.maxTokens !== undefined) return undefined;
    return new AddedLimit(miss, (target) => this.windowOf(model, target), model.contextWindow);
  }

  /** Says why a request is not to be sent, if it is certain that it cannot fit. */
  async whyTooLarge({ model, request }: Miss): Promise<Why | undefined> {
    const { action, step } = this;
    const { target } = model;
    const overflow = target.embeds ? undefined : await this.windowOf(model, target).overflowOf(request);
    return overflow?.isCertain ? describeOverflow({ action, step, target, request }, overflow) : undefined;
  }

  /** Looks again at a request that has waited in a queue, if a refusal has revealed its window. */
  whyTooLargeByNow(miss: Miss): Promise<Why | undefined> | undefined {
    return this.windowOf(miss.model, miss.model.target).isRevealed ? this.whyTooLarge(miss) : undefined;
  }

  /** Says whether a failure was a refusal for size. If so, what it reveals is remembered for the run. */
  refusalIn({ reason }: Why, model: Model, target: ModelTarget): SizeRefusal | undefined {
    return target.embeds ? undefined : this.windowOf(model, target).learnFrom(reason);
  }

  hintFor({ window, outputCap, inputTokens }: SizeRefusal, { model, request, limit }: Miss): string {
    const { action, step } = this;
    const { hint } = adviceOnSize({ action, step, target: model.target, request });
    if (limit !== undefined || request.maxTokens === undefined) return hint;
    if (outputCap !== undefined || (inputTokens ?? Infinity) < (window ?? 0)) return adviceOnMaxTokens(request).hint;
    return inputTokens === undefined ? `${hint} A lower "max_tokens" may also do.` : hint;
  }

  /** Says why an answer is of no use, if its server has read only part of the prompt. A doubt is only reported. */
  async whyCut(answer: Answer, { model, request }: Pick<Miss, 'model' | 'request'>): Promise<Why | undefined> {
    const { action, step, parts } = this;
    const { reply, details, stored, isNew } = answer;
    if (model.target.embeds || reply.vendor === 'mock') return undefined;
    // What a later attempt or turn was given is known only to the ledger.
    const hasGrown = !isNew && (stored.attempt > 1 || details.lead !== undefined || details.examples !== undefined);
    const cut = await cutPromptOf(reply.usage, {
      messages: () => (hasGrown ? parts.ledger.requestOf(stored) : request.messages),
      sharedCharacters: () => sharedCharactersIn(action, step),
      statedWindow: targetOf(model, reply) === model.target ? model.contextWindow : undefined,
    });
    if (cut === undefined) return undefined;

    const counts = `it read ${formatCount(cut.readTokens)} tokens of about ${formatCount(cut.sentTokens)}`;
    const advice = adviceOnSize({ action, step, target: model.target, request });
    const hint = `${advice.hint} Or give the server a larger window, and set "context_window" to it.`;
    // A group that can be divided need not live with a doubt.
    const isDivisible = action.work.dividesGroups === true && (step.members?.length ?? 0) > 1;
    if (cut.isCertain || (isDivisible && isAtEdgeOfWindow(cut.readTokens, model.contextWindow)))
      return { reason: `The server cut the prompt: ${counts}, ${advice.part}`, hint };
    const warning = `The server may have cut the prompt: ${counts}. ${hint}`;
    parts.emit({ type: 'RecordWarningEvent', ...step.about, warning });
    return undefined;
  }

  private windowOf(model: Model, target: ModelTarget): ContextWindow {
    return this.parts.windows.of(target === model.target ? model : { target });
  }
}

/** Finds the model, or the fallback, that a reply or a failure has come from. */
export function targetOf({ target, fallbacks }: Model, from: { vendor?: unknown; model?: unknown }): ModelTarget {
  const isIt = ({ vendor, model }: ModelTarget) => vendor === from.vendor && model === from.model;
  return isIt(target) ? target : (fallbacks.find((fallback) => isIt(fallback.target))?.target ?? target);
}
