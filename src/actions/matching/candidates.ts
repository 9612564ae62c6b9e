import type { Failure, Pending } from '../../engine/step.js';
import type { Model } from '../../workflow/plan.js';
import type { StepContext } from '../kind.js';
import { type Hit, TextIndex } from './index/text-index.js';

/** Finds the items of a list that are most like a query. The steps of one action and walk share it. */
export class Candidates {
  private readonly byText: TextIndex;

  constructor(texts: readonly string[], _embedding: Model | undefined) {
    this.byText = new TextIndex(texts);
  }

  async nearest(queries: readonly string[], k: number, _context: StepContext): Promise<Hit[][] | Pending | Failure> {
    return queries.map((query) => this.byText.nearest(query, k));
  }
}
