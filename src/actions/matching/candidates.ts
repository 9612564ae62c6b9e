import type { Failure, Pending } from '../../engine/step.js';
import type { Model } from '../../workflow/plan.js';
import type { StepContext } from '../kind.js';
import { type Hit, TextIndex } from './index/text-index.js';
import { fuse } from './vectors/fusion.js';
import { Meanings } from './vectors/meanings.js';

/** Finds the items of a list that are most like a query. The steps of one action and walk share it. */
export class Candidates {
  private byText: Promise<TextIndex> | undefined;
  private readonly byMeaning: Meanings | undefined;

  constructor(
    private readonly texts: readonly string[],
    embedding: Model | undefined,
  ) {
    // A list with nothing in it gives no hits, so its queries are not worth embedding.
    if (embedding && texts.some((text) => /\S/.test(text))) this.byMeaning = new Meanings(texts, embedding);
  }

  /** Gives at most `k` hits for each query, the best first. */
  async nearest(queries: readonly string[], k: number, context: StepContext): Promise<Hit[][] | Pending | Failure> {
    this.byText ??= TextIndex.build(this.texts);
    const byText = await this.byText;
    if (this.byMeaning === undefined) return queries.map((query) => byText.nearest(query, k));
    const byMeaning = await this.byMeaning.nearest(queries, k, context);
    if (!Array.isArray(byMeaning)) return byMeaning;
    return queries.map((query, index) => {
      const isExact = ({ position }: Hit) => this.texts[position] === query;
      return fuse(byMeaning[index] as Hit[], byText.nearest(query, k), k, isExact);
    });
  }
}
