import { formatCount } from '../../../engine/events/amounts.js';
import type { Emit } from '../../../engine/events/types.js';
import type { Failure, Pending } from '../../../engine/step.js';
import { isTooLongToEmbed } from '../../../models/embedding-limits.js';
import { decodeVector } from '../../../models/vectors.js';
import { labelOf, type Model } from '../../../workflow/plan.js';
import type { Answer } from '../answer.js';
import type { Ask, AskRequest } from '../ask.js';

/** Any model reads this many characters, so a shorter text is refused for some other reason. */
const SHORTEST_CUT = 100;

export interface Embedded {
  kind: 'vector';
  /** A rehearsal's stand-in is empty. */
  vector: Float32Array;
}

/** Turns the texts of one action into vectors, and cuts those that are too long for the model. */
export class Embedder {
  private readonly cutsReported = new Set<number>();

  constructor(
    private readonly model: Model,
    private readonly longest: number,
  ) {}

  /** With `size`, a stored vector of another size is asked for again. */
  async embed(
    text: string,
    { ask, emit, about }: { ask: Ask; emit: Emit; about: { action: string } },
    size?: number,
  ): Promise<Embedded | Pending | Failure> {
    const ofSize = async (stored: readonly Answer[]) => stored.findLast((each) => vectorOf(each).length === size);
    let failure: Failure | undefined;
    for (const length of lengthsFor(text, this.longest)) {
      const result = await ask(this.model, requestFor(text, length), { choose: size ? ofSize : undefined });
      if (result.kind === 'answer') {
        if (length < text.trimEnd().length) this.reportCut(length, about.action, emit);
        return { kind: 'vector', vector: vectorOf(result) };
      }
      if (result.kind === 'pending' || !isTooLongToEmbed(result.reason)) return result;
      failure = result;
    }
    return failure as Failure;
  }

  private reportCut(length: number, action: string, emit: Emit): void {
    if (this.cutsReported.has(length)) return;
    this.cutsReported.add(length);
    const notice =
      `Some texts of "${action}" are too long for ${labelOf(this.model.target)}, so only their first ` +
      `${formatCount(length)} characters were embedded. Use shorter texts or smaller chunks if the rest matters.`;
    emit({ type: 'NoticeEvent', notice });
  }
}

/** Lists every request that a text's vector may be stored under. */
export function requestsFor(text: string, longest: number): AskRequest[] {
  return lengthsFor(text, longest).map((length) => requestFor(text, length));
}

/** The lengths depend on nothing but the text, so that its vector is the same whatever was asked before. */
function lengthsFor(text: string, longest: number): number[] {
  const lengths = [longest];
  for (let half = longest >> 1; half >= SHORTEST_CUT; half >>= 1) if (half < text.length) lengths.push(half);
  return lengths;
}

/** Vendors refuse an empty text. */
function requestFor(text: string, length: number): AskRequest {
  return { messages: [{ role: 'user', content: text.slice(0, length).trim() || '-' }] };
}

function vectorOf({ reply }: Answer): Float32Array {
  return decodeVector(reply.text);
}
