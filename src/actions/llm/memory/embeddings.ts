import pLimit from 'p-limit';
import type { Json } from '../../../base/json.js';
import { textsIn } from '../../../base/texts.js';
import type { Emit } from '../../../engine/events/types.js';
import type { Failure, Pending } from '../../../engine/step.js';
import { decodeVector } from '../../../models/vectors.js';
import type { Example, Examples } from '../../../store/examples.js';
import type { InputFilter } from '../../../workflow/contracts/requests.js';
import type { Model } from '../../../workflow/plan.js';
import type { Ask, AskRequest } from '../../ask/ask.js';
import type { Learner } from './admission.js';
import { partRead } from './example-inputs.js';
import { likenessOfVectors } from './likeness.js';

/** The smallest models take 512 tokens, and cut or refuse the rest. */
const LONGEST_TEXT = 2000;
/** An example whose embedding has failed this often is left out for the rest of the run. */
const MOST_FAILURES = 3;

/** Compares a record with the examples by an embedding model. */
export class Embeddings {
  private readonly vectors = new Map<number, Float32Array>();
  /** The examples that have no vector yet, each with the number of times that asking for it has failed. */
  private readonly missing = new Map<Example, number>();
  private latestId = 0;
  /** One record at a time embeds the missing examples, and the others then find them. */
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly action: Learner,
    private readonly model: Model,
    private readonly inputFilter: InputFilter | undefined,
    private readonly emit: Emit,
  ) {}

  /** Gives the examples that are most like the input, the most alike first. */
  async nearest(examples: Examples, input: Json, most: number, ask: Ask): Promise<Example[] | Pending | Failure> {
    for (const example of examples.list(this.action.baseName, this.latestId)) {
      this.missing.set(example, 0);
      this.latestId = example.id;
    }
    if (this.vectors.size + this.missing.size === 0) return [];
    const own = await ask(this.model, embeddingRequestFor(input, this.inputFilter));
    if (own.kind !== 'answer') return own;
    const pending = this.missing.size > 0 ? await this.inTurn(() => this.embedMissing(ask)) : undefined;
    if (pending) return pending;

    const vector = decodeVector(own.reply.text);
    const scored = [...this.vectors].map(([id, other]) => ({ id, likeness: likenessOfVectors(vector, other) }));
    const best = scored
      .filter(({ likeness }) => likeness >= this.action.work.memory.leastSimilarity)
      .sort((first, second) => second.likeness - first.likeness || first.id - second.id);
    return best.slice(0, most).flatMap(({ id }) => examples.byId(id) ?? []);
  }

  /** An example that cannot be embedded is no fault of any record, so the record goes on without it. */
  private async embedMissing(ask: Ask): Promise<Pending | undefined> {
    const asking = [...this.missing].map(async ([example, failures]) => {
      const answer = await ask(this.model, embeddingRequestFor(partRead(this.action, example.input), this.inputFilter));
      if (answer.kind === 'pending') return answer;
      if (answer.kind === 'answer') this.vectors.set(example.id, decodeVector(answer.reply.text));
      else this.warnOfMissing(example, answer);
      if (answer.kind === 'answer' || failures + 1 === MOST_FAILURES) this.missing.delete(example);
      else this.missing.set(example, failures + 1);
      return undefined;
    });
    return (await Promise.all(asking)).find((result) => result !== undefined);
  }

  private warnOfMissing({ id }: Example, { reason }: Failure): void {
    const notice = `Example ${id} of "${this.action.baseName}" could not be embedded, so some records were asked without it: ${reason}`;
    this.emit({ type: 'NoticeEvent', notice });
  }
}

export function embeddingRequestFor(input: Json, inputFilter: InputFilter | undefined): AskRequest {
  const text = textsIn(input).join('\n');
  const content = (inputFilter?.redact(text) ?? text).slice(0, LONGEST_TEXT).trim() || '-';
  return { messages: [{ role: 'user', content }] };
}
