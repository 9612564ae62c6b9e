import { counted } from '../../../engine/events/amounts.js';
import type { Failure, Pending } from '../../../engine/step.js';
import { Window } from '../../../engine/window.js';
import { longestTextFor } from '../../../models/embedding-limits.js';
import type { Model } from '../../../workflow/plan.js';
import { Embedder } from '../../ask/embeddings/embedder.js';
import type { StepContext } from '../../kind.js';
import type { Hit } from '../index/text-index.js';
import { embedAll, type PackedVectors } from './packed-vectors.js';
import { VectorIndex } from './vector-index.js';

const QUOTED_CHARACTERS = 40;

interface EmbeddedList {
  kind: 'list';
  index: VectorIndex;
  warning: string | undefined;
}

/** Ranks the items of a list by an embedding model. */
export class Meanings {
  private readonly embedder: Embedder;
  private readonly positions: Map<string, number>;
  private readonly window = new Window(1);
  /** The first step embeds the list. Whatever comes of that stands for all steps, until the next walk. */
  private list: Promise<EmbeddedList | Pending | Failure> | undefined;

  constructor(
    private readonly texts: readonly string[],
    model: Model,
  ) {
    this.embedder = new Embedder(model, longestTextFor(model.target));
    this.positions = new Map(texts.map((text, position) => [text, position]));
  }

  async nearest(queries: readonly string[], k: number, context: StepContext): Promise<Hit[][] | Pending | Failure> {
    this.list ??= this.embedList(context);
    const list = await this.list;
    // A step's result is written to, so each gets a copy.
    if (list.kind !== 'list') return { ...list };
    const { index } = list;
    if (list.warning) context.warn(list.warning);

    const others = [...new Set(queries)].filter((query) => !this.positions.has(query));
    const own = await embedAll(others, this.embedder, context, index.size);
    if (own.kind !== 'vectors') return own;
    // A step with several queries speaks for several records, and one text is not to fail them all.
    if (own.failures[0] && queries.length === 1) return own.failures[0][1];
    const warning = warningOf(own, others);
    if (warning) context.warn(warning);

    const rows = new Map(others.map((query, row) => [query, row]));
    const hits: Hit[][] = [];
    for (const query of queries) {
      const row = rows.get(query);
      const vector =
        row === undefined
          ? index.vectorAt(this.positions.get(query) as number)
          : own.numbers.subarray(row * own.size, (row + 1) * own.size);
      hits.push(index.nearest(vector, k));
      await this.window.yieldIfDue();
    }
    return hits;
  }

  private async embedList(context: StepContext): Promise<EmbeddedList | Pending | Failure> {
    const packed = await embedAll(this.texts, this.embedder, context);
    if (packed.kind === 'pending') return packed;
    if (packed.kind !== 'vectors') return failureOfList(packed);
    if (packed.failures[0] && packed.haveAllFailed) return failureOfList(packed.failures[0][1]);
    const index = new VectorIndex(this.texts, packed.numbers, packed.size);
    return { kind: 'list', index, warning: warningOf(packed, this.texts) };
  }
}

function failureOfList({ reason, hint }: Failure): Failure {
  return { kind: 'failed', reason: `The list could not be embedded: ${reason}`, hint };
}

function warningOf({ failures }: PackedVectors, texts: readonly string[]): string | undefined {
  if (failures[0] === undefined) return undefined;
  const [position, { reason }] = failures[0];
  const start = JSON.stringify(texts[position]?.slice(0, QUOTED_CHARACTERS));
  return `${counted(failures.length, 'text')} could not be embedded, and can be found only by wording. The first starts ${start}: ${reason}`;
}
