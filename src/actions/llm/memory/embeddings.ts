import pLimit from 'p-limit';
import type { Json } from '../../../base/json.js';
import { textsIn } from '../../../base/texts.js';
import type { Emit } from '../../../engine/events/types.js';
import type { Failure, Pending } from '../../../engine/step.js';
import { CHARACTERS_OF_ANY_MODEL } from '../../../models/embedding-limits.js';
import type { Example, Examples } from '../../../store/examples.js';
import type { InputFilter } from '../../../workflow/contracts/requests.js';
import type { Model } from '../../../workflow/plan.js';
import type { Ask, AskRequest } from '../../ask/ask.js';
import { Embedder, requestsFor } from '../../ask/embeddings/embedder.js';
import type { Learner } from './admission.js';
import { partRead } from './example-inputs.js';
import { likenessOfVectors } from './likeness.js';

/** An example whose embedding has failed this often is left out for the rest of the run. */
const MOST_FAILURES = 3;

/** Compares a record with the examples by an embedding model. */
export class Embeddings {
  private readonly vectors = new Map<number, Float32Array>();
  /** The examples that have no vector yet, each with the number of times that asking for it has failed. */
  private readonly missing = new Map<Example, number>();
  private readonly embedder: Embedder;
  private latestId = 0;
  /** One record at a time embeds the missing examples, and the others then find them. */
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly action: Learner,
    model: Model,
    private readonly inputFilter: InputFilter | undefined,
    private readonly emit: Emit,
  ) {
    this.embedder = new Embedder(model, CHARACTERS_OF_ANY_MODEL);
  }

  /** Gives the examples that are most like the input, the most alike first. */
  async nearest(examples: Examples, input: Json, most: number, ask: Ask): Promise<Example[] | Pending | Failure> {
    for (const example of examples.list(this.action.baseName, this.latestId)) {
      this.missing.set(example, 0);
      this.latestId = example.id;
    }
    if (this.vectors.size + this.missing.size === 0) return [];
    const [own, pending] = await Promise.all([
      this.embed(input, ask),
      this.missing.size > 0 ? this.inTurn(() => this.embedMissing(ask)) : undefined,
    ]);
    if (own.kind !== 'vector') return own;
    if (pending) return pending;

    const { vector } = own;
    const scored = [...this.vectors].map(([id, other]) => ({ id, likeness: likenessOfVectors(vector, other) }));
    const best = scored
      .filter(({ likeness }) => likeness >= this.action.work.memory.leastSimilarity)
      .sort((first, second) => second.likeness - first.likeness || first.id - second.id);
    return best.slice(0, most).flatMap(({ id }) => examples.byId(id) ?? []);
  }

  /** An example that cannot be embedded is no fault of any record, so the record goes on without it. */
  private async embedMissing(ask: Ask): Promise<Pending | undefined> {
    const asking = [...this.missing].map(async ([example, failures]) => {
      const answer = await this.embed(partRead(this.action, example.input), ask);
      if (answer.kind === 'pending') return answer;
      if (answer.kind === 'vector') this.vectors.set(example.id, answer.vector);
      else this.warnOfMissing(example, answer);
      if (answer.kind === 'vector' || failures + 1 === MOST_FAILURES) this.missing.delete(example);
      else this.missing.set(example, failures + 1);
      return undefined;
    });
    return (await Promise.all(asking)).find((result) => result !== undefined);
  }

  private embed(input: Json, ask: Ask): ReturnType<Embedder['embed']> {
    const asking = { ask, emit: this.emit, about: { action: this.action.baseName } };
    return this.embedder.embed(textOf(input, this.inputFilter), asking);
  }

  private warnOfMissing({ id }: Example, { reason }: Failure): void {
    const notice = `Example ${id} of "${this.action.baseName}" could not be embedded, so some records were asked without it: ${reason}`;
    this.emit({ type: 'NoticeEvent', notice });
  }
}

/** Lists every request that an input's vector may be stored under. */
export function embeddingRequestsFor(input: Json, inputFilter: InputFilter | undefined): AskRequest[] {
  return requestsFor(textOf(input, inputFilter), CHARACTERS_OF_ANY_MODEL);
}

function textOf(input: Json, inputFilter: InputFilter | undefined): string {
  const text = textsIn(input).join('\n');
  return inputFilter?.redact(text) ?? text;
}
