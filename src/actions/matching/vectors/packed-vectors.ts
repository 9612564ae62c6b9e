import type { Failure, Pending } from '../../../engine/step.js';
import { Window } from '../../../engine/window.js';
import { wordVector } from '../../../models/word-vector.js';
import type { Embedder } from '../../ask/embeddings/embedder.js';
import type { StepContext } from '../../kind.js';

/** This fills a dozen calls at a time, whose replies are all that is held beside the packed vectors. */
const ASKED_AT_ONCE = 1536;
/** Stand-ins have this size where no real vector shows the model's. */
const STAND_IN_SIZE = 128;

/** The vectors of some texts, one after another. A text that is blank or has failed has zeros. */
export interface PackedVectors {
  kind: 'vectors';
  numbers: Float32Array;
  size: number;
  /** Says, by position, why a text has no vector. The first position comes first. */
  failures: [position: number, failure: Failure][];
  haveAllFailed: boolean;
}

/**
 * Embeds texts into one array. A text that fails by itself is listed, and the whole fails only if the model does.
 * All vectors must have `size`, which by default is the size that most of them have.
 */
export function embedAll(
  texts: readonly string[],
  embedder: Embedder,
  context: StepContext,
  size?: number,
): Promise<PackedVectors | Pending | Failure> {
  return new Packing(texts, embedder, context).run(size);
}

class Packing {
  /** There is more than one of these only if a server has changed the model behind a name. */
  private readonly bySize = new Map<number, { numbers: Float32Array; positions: number[] }>();
  private readonly failures = new Map<number, Failure>();
  private readonly window = new Window(ASKED_AT_ONCE);
  private stoppedBy: Pending | Failure | undefined;

  constructor(
    private readonly texts: readonly string[],
    private readonly embedder: Embedder,
    private readonly context: StepContext,
  ) {}

  async run(wantedSize: number | undefined): Promise<PackedVectors | Pending | Failure> {
    const { texts } = this;
    const asked = [...texts.keys()].filter((position) => /\S/.test(texts[position] as string));
    await this.embedEach(asked, wantedSize);
    const size = wantedSize ?? this.commonestSize();
    const ofOtherSizes = [...this.bySize].flatMap(([each, { positions }]) => (each && each !== size ? positions : []));
    await this.embedEach(ofOtherSizes, size);
    if (this.stoppedBy) return this.stoppedBy;

    const failures = [...this.failures].sort(([one], [other]) => one - other);
    const { numbers } = this.ofSize(size);
    // Words stand in for meaning, so that an estimate sees candidates much like those of the run.
    for (const position of this.ofSize(0).positions)
      numbers.set(wordVector(texts[position] as string, size), position * size);
    return {
      kind: 'vectors',
      numbers,
      size,
      failures,
      haveAllFailed: failures.length > 0 && failures.length === asked.length,
    };
  }

  private async embedEach(positions: readonly number[], size: number | undefined): Promise<void> {
    let next = 0;
    const embedInTurn = async (): Promise<void> => {
      while (next < positions.length && this.stoppedBy === undefined) {
        await this.embedOne(positions[next++] as number, size);
        await this.window.yieldIfDue();
      }
    };
    // The calls in flight are waited for even after an error, since they have been paid for.
    const loops = Array.from({ length: Math.min(this.window.size, positions.length) }, embedInTurn);
    for (const loop of await Promise.allSettled(loops)) if (loop.status === 'rejected') throw loop.reason;
  }

  private async embedOne(position: number, size: number | undefined): Promise<void> {
    const result = await this.embedder.embed(this.texts[position] as string, this.context, size);
    if (result.kind !== 'vector') {
      // A failure is stored only if its text was sent alone.
      if (result.kind !== 'pending' && result.answers?.length) this.failures.set(position, result);
      else this.stoppedBy ??= result;
      return;
    }
    const { length } = result.vector;
    if (size !== undefined && length !== size && length > 0) {
      this.failures.set(position, wrongSize(length, size));
      return;
    }
    const { numbers, positions } = this.ofSize(length);
    numbers.set(result.vector, position * length);
    positions.push(position);
  }

  private ofSize(size: number): { numbers: Float32Array; positions: number[] } {
    const found = this.bySize.get(size) ?? { numbers: new Float32Array(this.texts.length * size), positions: [] };
    this.bySize.set(size, found);
    return found;
  }

  private commonestSize(): number {
    const count = (size: number) => this.ofSize(size).positions.length;
    const sizes = [...this.bySize.keys()].filter((size) => size > 0);
    return sizes.sort((one, other) => count(other) - count(one) || other - one)[0] ?? STAND_IN_SIZE;
  }
}

function wrongSize(size: number, wanted: number): Failure {
  return {
    kind: 'failed',
    reason: `The embedding has ${size} dimensions, and those that are stored for the list have ${wanted}`,
    hint: 'The server has changed the model behind this name. Bring the old one back, or give the new one a name of its own.',
  };
}
