import type { Json } from '../../../base/json.js';
import { textsIn } from '../../../base/texts.js';
import type { About } from '../../../engine/events/types.js';
import type { Result } from '../../../engine/step.js';
import type { ModelRequest } from '../../../models/types.js';
import { decodeVector } from '../../../models/vectors.js';
import type { Example, Examples } from '../../../store/examples.js';
import type { Memory } from '../../../workflow/plan.js';
import { fingerprintOf } from '../../ask/ledger.js';
import { Caller } from '../caller.js';
import type { Setup } from '../setup.js';
import { partRead } from './example-inputs.js';
import { likenessOfVectors } from './likeness.js';

/** The smallest models take 512 tokens, and cut or refuse the rest. */
const LONGEST_TEXT = 2000;

/** Compares a record with the examples by an embedding model. Each text is paid for once, through the ledger. */
export class Embeddings {
  private readonly caller: Caller;
  private readonly ledgerName: string;
  private readonly vectors = new Map<number, Promise<Float32Array | Result>>();
  private latest = 0;

  constructor(
    private readonly setup: Setup,
    private readonly model: NonNullable<Memory['embedding']>,
  ) {
    const { action, work, services } = setup;
    const { target, endpoint } = model;
    // Under a name of their own, which `--fresh` does not retire.
    this.ledgerName = `${action.baseName} embeddings`;
    const plain = {
      fallbacks: [],
      isBatch: false,
      printsRequests: false,
      pricing: undefined,
      customTool: undefined,
      rateLimit: undefined,
    };
    this.caller = new Caller(action, { ...work, ...plain, target, endpoint, maxTokens: 1 }, services, this.ledgerName);
  }

  /** The most alike first, or else the result of the call that failed. */
  async nearest(
    examples: Examples,
    input: Json,
    about: About,
    most: number,
    least: number,
  ): Promise<Example[] | Result> {
    const { action } = this.setup;
    for (const example of examples.list(action.baseName, this.latest)) {
      this.vectors.set(example.id, this.vectorOf(partRead(action, example.input), about));
      this.latest = example.id;
    }
    if (this.vectors.size === 0) return [];
    const ids = [...this.vectors.keys()];
    const [own, ...others] = await Promise.all([this.vectorOf(input, about), ...this.vectors.values()]);
    const failure = [own, ...others].find((vector): vector is Result => !(vector instanceof Float32Array));
    if (failure) return failure;

    const scored = ids.map((id, index) => ({
      id,
      likeness: likenessOfVectors(own as Float32Array, others[index] as Float32Array),
    }));
    const best = scored
      .filter(({ likeness }) => likeness >= least)
      .sort((first, second) => second.likeness - first.likeness);
    return best.slice(0, most).flatMap(({ id }) => examples.byId(id) ?? []);
  }

  private vectorOf(input: Json, about: About): Promise<Float32Array | Result> {
    const { services, screen } = this.setup;
    const { target, endpoint } = this.model;
    const text = textsIn(input).join('\n');
    const content = (screen?.redact(text) ?? text).slice(0, LONGEST_TEXT).trim() || '-';
    const request = {
      messages: [{ role: 'user', content }],
      format: { kind: 'text' },
      parameters: {},
    } satisfies ModelRequest;
    const work = { vendor: target.vendor, model: target.model, endpoint, ...request };
    const fingerprint = fingerprintOf({ action: this.ledgerName, key: undefined, work });
    return services.ledger.inTurn(fingerprint, async () => {
      const known = services.ledger.find(fingerprint, true).findLast(({ response }) => response !== null);
      if (known) return decodeVector(known.response as string);
      const answer = await this.caller.ask({ about, fingerprint, request, attempt: 1, batchFaults: [] });
      return 'kind' in answer ? answer : decodeVector(answer.reply.text);
    });
  }
}
