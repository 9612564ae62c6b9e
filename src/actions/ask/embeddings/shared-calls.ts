import { digestOf } from '../../../base/digest.js';
import type { Failure, Pending } from '../../../engine/step.js';
import { isTooLongToEmbed } from '../../../models/embedding-limits.js';
import type { Reply } from '../../../models/types.js';
import { splitVectors } from '../../../models/vectors.js';
import type { StoredAnswer } from '../../../store/answers.js';
import type { Miss, Sender } from '../miss.js';

/** If a call has been halved this often and nothing has been answered, the fault is not that of a few texts. */
const MOST_FRUITLESS_HALVINGS = 4;
const SPEAKS_OF_BATCH = /batch size|too many inputs|in one batch/i;

export type Sent = StoredAnswer | Pending | Failure;

/** A miss of one text, and the step that waits for it. */
export interface Waiting {
  miss: Miss;
  resolve(sent: Sent): void;
  reject(error: unknown): void;
}

interface Unanswered {
  texts: readonly Waiting[];
  result: Pending | Failure;
}

/** Sends many texts in one call. A call that fails, or that the budget has no room for, is sent again in halves. */
export class SharedCalls {
  /** This is set once a server has shown that it takes fewer texts than its vendor is known to. */
  mostTexts: number | undefined;
  private callsAnswered = 0;

  constructor(private readonly sender: Sender) {}

  /** Settles each of the texts, and never rejects. */
  async send(texts: readonly Waiting[]): Promise<void> {
    try {
      await this.sendInRounds(texts);
    } catch (error) {
      for (const { reject } of texts) reject(error);
    }
  }

  private async sendInRounds(all: readonly Waiting[]): Promise<void> {
    const answeredBefore = this.callsAnswered;
    let unanswered = await this.sendEach([all]);
    for (let halvings = 0; unanswered.length > 0; halvings += 1) {
      const isFruitless = halvings >= MOST_FRUITLESS_HALVINGS && this.callsAnswered === answeredBefore;
      const halves: (readonly Waiting[])[] = [];
      for (const { texts, result } of unanswered) {
        if (isFruitless && result.kind !== 'pending' && !isTooLongToEmbed(result.reason))
          for (const { resolve } of texts) resolve({ ...result });
        else halves.push(...halvesOf(texts));
      }
      const before = unanswered;
      unanswered = await this.sendEach(halves);
      if (unanswered.length === 0) this.learnLimit(before, all.length);
    }
  }

  /** The calls in flight are waited for even after an error, since they have been paid for. */
  private async sendEach(calls: readonly (readonly Waiting[])[]): Promise<Unanswered[]> {
    const outcomes = await Promise.allSettled(calls.map((texts) => this.sendOnce(texts)));
    return outcomes.flatMap((outcome) => {
      if (outcome.status === 'rejected') throw outcome.reason;
      return outcome.value ?? [];
    });
  }

  /** Resolves to undefined if the texts are settled, as a single one always is. */
  private async sendOnce(texts: readonly Waiting[]): Promise<Unanswered | undefined> {
    const misses = texts.map(({ miss }) => miss);
    const first = misses[0] as Miss;
    let stored: StoredAnswer[] = [];
    const share: Miss['share'] = async (reply, save) => {
      const replies = sharesOf(reply, misses.map(textOf));
      stored = await Promise.all(misses.map((miss, index) => save(miss, replies[index] as Reply)));
      return stored[0] as StoredAnswer;
    };
    const result = await this.sender.send(texts.length === 1 ? first : { ...joined(misses), share });
    if (!('kind' in result)) this.callsAnswered += 1;
    else if (texts.length > 1) return { texts, result };
    for (const [index, { resolve }] of texts.entries()) resolve(stored[index] ?? result);
    return undefined;
  }

  /** The halves of these calls have all been answered. If the server spoke of a batch, it was their size that it refused. */
  private learnLimit(refused: readonly Unanswered[], sent: number): void {
    for (const { texts, result } of refused) {
      if (result.kind === 'pending' || !SPEAKS_OF_BATCH.test(result.reason)) continue;
      this.mostTexts = Math.min(this.mostTexts ?? sent, Math.ceil(texts.length / 2));
    }
  }
}

export function textOf({ request }: Pick<Miss, 'request'>): string {
  return request.messages[0]?.content ?? '';
}

/** Workers tell jobs apart by their fingerprints, so this one stands for all the texts, in their order. */
function joined(misses: readonly Miss[]): Miss {
  const first = misses[0] as Miss;
  const messages = misses.flatMap(({ request }) => request.messages);
  const fingerprint = digestOf(misses.map(({ key }) => key.fingerprint)).slice(0, first.key.fingerprint.length);
  return { ...first, request: { ...first.request, messages }, key: { ...first.key, fingerprint } };
}

function halvesOf(texts: readonly Waiting[]): Waiting[][] {
  const middle = Math.ceil(texts.length / 2);
  return [texts.slice(0, middle), texts.slice(middle)];
}

/** Gives each text its vector and a whole number of tokens, by its length. They add up to the call's tokens exactly. */
export function sharesOf(reply: Reply, texts: readonly string[]): Reply[] {
  const vectors = splitVectors(reply.text);
  // An answer with no tokens would pass for one whose price is not known.
  const least = reply.usage.inputTokens >= texts.length ? 1 : 0;
  let tokensLeft = reply.usage.inputTokens - least * texts.length;
  let lengthLeft = texts.reduce((sum, { length }) => sum + length, 0);
  return texts.map(({ length }, index) => {
    const tokens = Math.round((tokensLeft * length) / (lengthLeft || 1));
    tokensLeft -= tokens;
    lengthLeft -= length;
    return { ...reply, text: vectors[index] as string, usage: { inputTokens: least + tokens, outputTokens: 0 } };
  });
}
