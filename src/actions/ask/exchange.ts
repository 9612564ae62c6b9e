import { AgacError } from '../../base/errors.js';
import type { Failure, Pending } from '../../engine/step.js';
import { endsInLoopOfBlanks } from '../../models/answers/finish.js';
import { CallNotSent, type ModelTarget } from '../../models/index.js';
import { sizeRefusalIn } from '../../models/tokens/size-refusal.js';
import { vendorNamed } from '../../models/vendors.js';
import type { StoredAnswer } from '../../store/answers.js';
import { whyCutOff } from './added-limit.js';
import type { Answer, AskFailure } from './answer.js';
import { answerOf, detailsOf, provenanceOf, whyIncomplete } from './answer.js';
import { type Fitting, targetOf } from './fitting.js';
import type { Ledger } from './ledger.js';
import type { Miss, Sender } from './miss.js';
import type { WindowWatch } from './window-watch.js';

/** Sends one miss, and sends it again for as long as only a limit of agac's own stands in the way of its answer. */
export class Exchange implements WindowWatch {
  private readonly answers: Answer[];
  /** The limit has been raised after this answer. If no higher one is taken, this is what the record fails with. */
  private cutOff: Answer | undefined;
  private tooLarge: Pick<Failure, 'reason' | 'hint'> | undefined;

  /** `before` are the answers that are stored for the request. */
  constructor(
    private readonly miss: Miss,
    private readonly fitting: Fitting,
    before: readonly Answer[],
  ) {
    this.answers = [...before];
    miss.limit = fitting.limitFor(miss);
    miss.window = this;
  }

  learnFrom(reason: string, target: ModelTarget): void {
    this.fitting.refusalIn({ reason }, this.miss.model, target);
  }

  async catchUp(): Promise<void> {
    this.miss.limit ??= this.fitting.limitFor(this.miss);
    this.tooLarge = await this.fitting.whyTooLargeByNow(this.miss);
    if (this.tooLarge) throw new CallNotSent();
  }

  /** Goes on from where an earlier run or a batch has left the limit. It gives a failure if no other limit is left. */
  async resumeAfter(last: StoredAnswer | undefined, ledger: Ledger): Promise<AskFailure | undefined> {
    if (last === undefined) return undefined;
    const answer = this.miss.limit && this.answers.at(-1);
    if (answer && isCutOffByAddedLimit(answer) && !(await this.raisesAfter(answer))) return incomplete(answer);
    if (!isRefusedForSizeInBatch(last) || !ledger.isFromThisEffort(last, this.miss.key)) return undefined;
    const { vendor = null, model = null, maxTokens } = detailsOf(last);
    const metadata = { model, provider: vendor };
    return this.finalFailure({ kind: 'failed', reason: last.error ?? '', answers: [last.id], metadata }, maxTokens);
  }

  async through(sender: Sender): Promise<Answer | Pending | AskFailure> {
    const { miss, fitting } = this;
    for (;;) {
      const sent = await sender.send(miss);
      if (this.tooLarge) return sender.refuse(miss, this.tooLarge);
      if ('kind' in sent) {
        if (sent.kind === 'pending' && miss.limit?.takeGivenWay()) continue;
        const result = sent.kind === 'pending' ? sent : await this.finalFailure(sent, miss.request.maxTokens);
        if (result) return result;
        continue;
      }
      const answer = answerOf(sent, this.answers, {
        fingerprint: miss.key.fingerprint,
        isNew: true,
        stillCounts: true,
      });
      this.answers.push(answer);
      const cut = await fitting.whyCut(answer, miss);
      if (cut) return { ...(await sender.refuse(miss, cut)), ...provenanceOf(answer) };
      if (answer.reply.finish === 'complete') miss.limit?.noteAnswer(answer, targetOf(miss.model, answer.reply));
      if (!isCutOffByAddedLimit(answer) || !(await this.raisesAfter(answer))) return answer;
    }
  }

  private async raisesAfter(answer: Answer): Promise<boolean> {
    const { limit, model } = this.miss;
    this.cutOff = answer;
    return (await limit?.raiseAfter(answer, targetOf(model, answer.reply))) ?? false;
  }

  /** Resolves to undefined if the request is to be sent again, with a lower limit. */
  private async finalFailure(failure: Failure, sentLimit: number | undefined): Promise<AskFailure | undefined> {
    const { miss, fitting, cutOff } = this;
    const target = targetOf(miss.model, { vendor: failure.metadata?.provider, model: failure.metadata?.model });
    const refusal = fitting.refusalIn(failure, miss.model, target);
    if (refusal === undefined) return failure;
    if (refusal.affordable) {
      miss.limit ??= fitting.limitFor(miss, true);
      if (miss.limit?.lowerToCredit(refusal.affordable, sentLimit, target)) return undefined;
      throw new AgacError(failure.reason, `Add credit${miss.limit ? '' : ' or lower "max_tokens"'}, then run again.`);
    }
    // The limit that a dialect must send is agac's own too, with or without a budget.
    const { defaultMaxTokens } = vendorNamed(target.vendor).dialect;
    if (defaultMaxTokens && (refusal.window || refusal.outputCap)) miss.limit ??= fitting.limitFor(miss, true);
    if (await miss.limit?.lowerAfter(refusal, sentLimit ?? defaultMaxTokens ?? 0, target)) return undefined;
    return cutOff ? incomplete(cutOff) : { ...failure, hint: fitting.hintFor(refusal, miss) };
  }
}

export function isCutOffByAddedLimit({ reply, details }: Answer): boolean {
  return reply.finish === 'truncated' && details.addedLimit !== undefined && !endsInLoopOfBlanks(reply);
}

export function isRefusedForSizeInBatch(row: StoredAnswer): boolean {
  return detailsOf(row).fault === 'record' && sizeRefusalIn(row.error ?? '') !== undefined;
}

export function incomplete(answer: Answer): AskFailure {
  const why = isCutOffByAddedLimit(answer) ? whyCutOff(answer) : whyIncomplete(answer);
  return { kind: 'failed', ...why, ...provenanceOf(answer), answer };
}
