import type { Chunking } from '../types.js';
import { characterStart, codePointCut, cutsAt, GAPS } from './boundaries.js';
import type { Measure } from './measures.js';

const LONGEST_REAL_CHARACTER = 32;

export interface Range {
  start: number;
  end: number;
}

/** Yields ranges that cover the text. Each is within the size, and ends further on than the one before. */
export function* splitText(text: string, chunking: Chunking, measure: Measure): Generator<Range> {
  const splitter = new ChunkSplitter(text, chunking, measure);
  let previous: Range = { start: 0, end: 0 };
  do {
    previous = splitter.after(previous);
    yield previous;
  } while (previous.end < text.length);
}

class ChunkSplitter {
  private readonly lastVisible: number;

  constructor(
    private readonly text: string,
    private readonly chunking: Chunking,
    private readonly measure: Measure,
  ) {
    this.lastVisible = text.trimEnd().length - 1;
  }

  after(previous: Range): Range {
    const start = this.overlapStart(previous);
    const end = this.endFrom(start, previous.end);
    if (end > previous.end) return { start, end };

    // The overlap left no room for the next character, or that character alone is over the size.
    const endWithoutOverlap = this.endFrom(previous.end, previous.end);
    if (endWithoutOverlap > previous.end) return { start: previous.end, end: endWithoutOverlap };
    return { start: previous.end, end: this.partOfCharacter(previous.end) };
  }

  /** Returns the best end for a chunk, or `covered` if no whole character beyond it fits. */
  private endFrom(start: number, covered: number): number {
    const { text, measure } = this;
    let limit = measure.reach(text, start, this.chunking.size);
    if (limit === text.length) return limit;
    // A last chunk of white space alone would be paid for like any other.
    if (this.lastVisible > covered) limit = Math.min(limit, this.lastVisible);

    // Tokens do not add up exactly, so the chunk is measured as it stands.
    while (limit > covered) {
      const end = characterStart(text, start, this.bestCut(covered, limit));
      if (end <= covered) break;
      const size = measure.sizeOf(text.slice(start, end));
      if (size <= this.chunking.size) return end;
      limit = start + Math.floor(((end - start) * this.chunking.size) / size);
    }
    return covered;
  }

  /**
   * A chunk gives up as much as half of its new text to end at a better kind of boundary. With `sentences`, it gives up
   * any amount to end with a sentence.
   */
  private bestCut(covered: number, limit: number): number {
    const halfway = Math.floor((covered + limit) / 2);
    const choices: [RegExp, number][] = [
      [GAPS.paragraph, halfway],
      [GAPS.sentence, this.chunking.method === 'sentences' ? covered : halfway],
      [GAPS.line, halfway],
      [GAPS.word, covered],
    ];
    for (const [gap, earliest] of choices) {
      const cut = cutsAt(gap, this.text, earliest, limit).at(-1);
      if (cut !== undefined) return cut;
    }
    return limit;
  }

  /** Repeats whole words, or whole sentences with `sentences`. Only text with no gaps at all is cut elsewhere. */
  private overlapStart({ start, end }: Range): number {
    const { text, measure } = this;
    const { overlap, method } = this.chunking;
    if (overlap === 0 || end === 0) return end;
    const gap = method === 'sentences' ? GAPS.sentence : GAPS.word;

    let from = start + 1;
    let size = measure.sizeOf(text.slice(start, end));
    let length = end - start;
    while (true) {
      from = Math.max(from, end - Math.floor((length * overlap) / size));
      const [cut] = cutsAt(gap, text, from - 1, end);
      const inWord = method === 'sentences' ? end : from;
      const candidate = characterStart(text, start, cut ?? inWord);
      if (candidate >= end) return end;
      length = end - candidate;
      size = measure.sizeOf(text.slice(candidate, end));
      if (size <= overlap && candidate > start) return candidate;
      // Moving by one through a character with endless accents would measure that character again each time.
      from = from - candidate > LONGEST_REAL_CHARACTER ? Math.ceil((from + end) / 2) : Math.max(from, candidate) + 1;
      if (from >= end) return end;
    }
  }

  private partOfCharacter(start: number): number {
    const { text, measure } = this;
    const smallest = codePointCut(text, start, start + 1);
    let end = codePointCut(text, start, measure.reach(text, start, this.chunking.size));
    while (end > smallest && measure.sizeOf(text.slice(start, end)) > this.chunking.size) {
      end = codePointCut(text, start, Math.floor((start + end) / 2));
    }
    return end;
  }
}
