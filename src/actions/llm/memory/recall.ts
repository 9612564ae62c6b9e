import type { Json } from '../../../base/json.js';
import type { Result, Step } from '../../../engine/step.js';
import type { ModelRequest } from '../../../models/types.js';
import type { Example, Examples } from '../../../store/examples.js';
import type { OutputSchema } from '../../../workflow/language/schema/types.js';
import type { Memory } from '../../../workflow/plan.js';
import type { Setup } from '../setup.js';
import { type Learner, problemsOfExample } from './admission.js';
import { Embeddings } from './embeddings.js';
import { inputOf, partRead, recordKeyOf } from './example-inputs.js';
import { learnFromReviews } from './learning.js';
import { isSameRecord, likenessOfWords, termsOf } from './likeness.js';
import { textOfExample, withExamples } from './showing.js';

const CHARACTERS_PER_TOKEN = 4;
/** Some of the best turn out to be the record itself, too long or no longer valid. */
const SPARE_CANDIDATES = 20;
const LEARNING_EVERY_MS = 1000;

export interface Recalled {
  request: ModelRequest;
  examples?: number[];
}

/** Finds the examples that are most like a record, and adds them to its request. */
export class Recall {
  private readonly embeddings: Embeddings | undefined;
  private learntAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly setup: Setup,
    private readonly memory: Memory,
  ) {
    this.embeddings = memory.embedding && new Embeddings(setup, memory.embedding);
  }

  /** The step's result instead, where an embedding could not be had. */
  async addExamples(request: ModelRequest, step: Step, schema: OutputSchema | undefined): Promise<Recalled | Result> {
    const { examples, embeddings, memory } = this;
    if (examples === undefined) return { request };
    const input = this.inputOf(step);
    const most = memory.most + SPARE_CANDIDATES;
    const alike = embeddings
      ? await embeddings.nearest(examples, input, step.about, most, memory.leastSimilarity)
      : this.byWords(examples, input);
    return Array.isArray(alike) ? this.adding(alike, request, step, schema) : alike;
  }

  /** As far as it can be known without a call. */
  rehearsed(request: ModelRequest, step: Step, schema: OutputSchema | undefined): ModelRequest {
    const { examples, embeddings } = this;
    if (examples === undefined || embeddings) return request;
    return this.adding(this.byWords(examples, this.inputOf(step)), request, step, schema).request;
  }

  /** A correction that is made during a long run helps the records that are still to come. */
  private get examples(): Examples | undefined {
    const { plan, store, writes } = this.setup.services.reviews;
    if (store && writes && performance.now() - this.learntAt > LEARNING_EVERY_MS) {
      for (const notice of learnFromReviews(plan, store)) this.setup.services.emit({ type: 'NoticeEvent', notice });
      this.learntAt = performance.now();
    }
    return store?.examples;
  }

  private inputOf({ view, members }: Step): Json {
    const { action } = this.setup;
    return members?.map((member) => inputOf(action, member)) ?? inputOf(action, view);
  }

  private byWords(examples: Examples, input: Json): Example[] {
    const { most, leastSimilarity } = this.memory;
    const { action } = this.setup;
    const ranked = examples.withTerms(action.baseName, termsOf(input), most + SPARE_CANDIDATES);
    return ranked.filter((example) => likenessOfWords(input, partRead(action, example.input)) >= leastSimilarity);
  }

  private adding(
    alike: readonly Example[],
    request: ModelRequest,
    step: Step,
    schema: OutputSchema | undefined,
  ): Recalled {
    const { action, screen } = this.setup;
    const input = this.inputOf(step);
    const chosen = new Map<number, string>();
    let room = this.memory.mostTokens * CHARACTERS_PER_TOKEN;
    for (const example of alike) {
      if (chosen.size === this.memory.most) break;
      const shown = partRead(action, example.input);
      const isItself = example.recordId === recordKeyOf(step) || isSameRecord(shown, input);
      const plain = textOfExample({ ...example, input: shown });
      const text = screen?.redact(plain) ?? plain;
      if (isItself || text.length > room) continue;
      if (problemsOfExample(action as Learner, schema, { ...example, input: shown }).length > 0) continue;
      chosen.set(example.id, text);
      room -= text.length;
    }
    if (chosen.size === 0) return { request };
    return {
      request: { ...request, messages: withExamples(request.messages, [...chosen.values()]) },
      examples: [...chosen.keys()],
    };
  }
}
