import type { Json } from '../../../base/json.js';
import type { Failure, Pending, Step } from '../../../engine/step.js';
import type { ModelRequest } from '../../../models/types.js';
import type { Example, Examples } from '../../../store/examples.js';
import type { InputFilter } from '../../../workflow/contracts/requests.js';
import type { OutputSchema } from '../../../workflow/language/schema/types.js';
import type { Additions } from '../../ask/ask.js';
import type { Resources, StepContext } from '../../kind.js';
import { type Learner, problemsOfExample } from './admission.js';
import { Embeddings } from './embeddings.js';
import { inputOf, partRead, recordKeyOf } from './example-inputs.js';
import { learnFromReviews } from './learning.js';
import { isSameRecord, likenessOfWords, termsOf } from './likeness.js';
import { textOfExample, withExamples } from './showing.js';

const CHARACTERS_PER_TOKEN = 4;
/** Some of the best candidates turn out to be the record itself, too long or no longer valid. */
const SPARE_CANDIDATES = 20;
const LEARNING_EVERY_MS = 1000;

/** Finds the examples that are most like a record, and adds them to its request. */
export class ExampleRetriever {
  private readonly embeddings: Embeddings | undefined;
  private learntAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly action: Learner,
    private readonly inputFilter: InputFilter | undefined,
    private readonly resources: Pick<Resources, 'plan' | 'reviews' | 'emit'>,
  ) {
    const { embedding } = action.work.memory;
    this.embeddings = embedding && new Embeddings(action, embedding, inputFilter, resources.emit);
  }

  async examplesFor(
    request: ModelRequest,
    step: Step,
    { schema, ask }: StepContext,
  ): Promise<Additions | Pending | Failure> {
    const { examples, embeddings } = this;
    if (examples === undefined) return {};
    const input = this.inputOf(step);
    const most = this.action.work.memory.most + SPARE_CANDIDATES;
    const alike = embeddings
      ? await embeddings.nearest(examples, input, most, ask)
      : this.byWords(examples, input, most);
    return Array.isArray(alike) ? this.additionsFrom(alike, request, step, schema) : alike;
  }

  /** A correction that is made during a long run helps the records that are still to come. */
  private get examples(): Examples | undefined {
    const { plan, reviews, emit } = this.resources;
    const { store, learns } = reviews;
    if (store && learns && performance.now() - this.learntAt > LEARNING_EVERY_MS) {
      for (const notice of learnFromReviews(plan, store)) emit({ type: 'NoticeEvent', notice });
      this.learntAt = performance.now();
    }
    return store?.examples;
  }

  private inputOf({ view, members }: Step): Json {
    const { action } = this;
    return members?.map((member) => inputOf(action, member)) ?? inputOf(action, view);
  }

  private byWords(examples: Examples, input: Json, most: number): Example[] {
    const { action } = this;
    const { leastSimilarity } = action.work.memory;
    const ranked = examples.withTerms(action.baseName, termsOf(input), most);
    return ranked.filter((example) => likenessOfWords(input, partRead(action, example.input)) >= leastSimilarity);
  }

  private additionsFrom(
    alike: readonly Example[],
    request: ModelRequest,
    step: Step,
    schema: OutputSchema | undefined,
  ): Additions {
    const { action, inputFilter } = this;
    const { memory } = action.work;
    const input = this.inputOf(step);
    const chosen = new Map<number, string>();
    let room = memory.mostTokens * CHARACTERS_PER_TOKEN;
    for (const example of alike) {
      if (chosen.size === memory.most) break;
      const shown = partRead(action, example.input);
      const isItself = example.recordId === recordKeyOf(step) || isSameRecord(shown, input);
      const plain = textOfExample({ ...example, input: shown });
      const text = inputFilter?.redact(plain) ?? plain;
      if (isItself || text.length > room) continue;
      if (problemsOfExample(action, schema, { ...example, input: shown }).length > 0) continue;
      chosen.set(example.id, text);
      room -= text.length;
    }
    if (chosen.size === 0) return {};
    return { messages: withExamples(request.messages, [...chosen.values()]), notes: { examples: [...chosen.keys()] } };
  }
}
