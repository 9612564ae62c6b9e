import { countUpTo } from './count-up-to.js';
import { PlainText } from './plain-text.js';

/** In these scripts a blank does not mark where a word ends, so each character is a token. */
const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Hang}\p{sc=Thai}\p{sc=Laoo}\p{sc=Khmr}\p{sc=Mymr}\p{sc=Tibt}`;
const SPACED_LETTER = String.raw`[^\P{L}${UNSPACED}]`;

/** A longer run of letters is cut, since matching it whole could overflow the stack. */
const LONGEST_WORD = 200;

const TOKEN = new RegExp(
  [
    String.raw`[Cc][Aa][Nn](?=[Nn][Oo][Tt]\b)`,
    String.raw`(?:[A-Za-z]|${SPACED_LETTER})(?:[A-Za-z]+|${SPACED_LETTER}|\p{M}){0,${LONGEST_WORD}}(?:(?<=[Nn])'[Tt]\b)?`,
    String.raw`\d+`,
    String.raw`\p{L}[\p{M}\u1160-\u11ff]*`,
    // Punctuation counts only where it is part of a number: a separator, a range, a sign, or an accountant's brackets.
    String.raw`[.,:/*^'](?<=\d.)(?=\d)`,
    String.raw`\.(?<![\p{L}\p{Pe}."].)(?=\d)`,
    String.raw`-(?<=[\d%]\s{0,2}.)(?=-?\s{0,2}\p{Sc}?\d)`,
    String.raw`-(?<!(?:${SPACED_LETTER}(?:\*\*)?|[\p{M}\p{Pe}-]).)(?=\*{0,2}\p{Sc}?\.?\d)`,
    String.raw`-(?<=\d[eE].|\^.)(?=\d)`,
    String.raw`\((?=\p{Sc}?\d)`,
    // Struck text is not the same as live text. Table bars, bullets and the lines of boxes say nothing.
    '~~',
    String.raw`(?![|~®©\u2500-\u25ff\ufffd])[\p{Sc}\p{Sm}\p{So}\p{N}%‰§&]\p{M}*`,
  ].join('|'),
  'gu',
);

/** Stands on both sides of a run of digits, so that 5 is no part of 50, and "1 5" is not 15. */
const NUMBER_EDGE = '#';
const ACCENTS = /(?<=[\p{sc=Latn}\p{sc=Grek}е])\p{M}+/gu;
const VOWEL_POINTS = /[\u0591-\u05c7\u0610-\u061a\u064b-\u065f\u0670\u06d6-\u06ed]/gu;
const IS_UNSPACED = new RegExp(`^[${UNSPACED}]`, 'u');

/** The words, numbers and symbols of a text. Spacing and punctuation lie in the gaps between them. */
export class Tokens {
  readonly plain: PlainText;
  /** A token's key is the form in which it is compared. */
  readonly keys: string[] = [];
  /** These are offsets in the plain text. */
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** This is all the keys in a row, which two texts share if they differ only in how they are written. */
  readonly joined: string;
  /** Says where each key starts in `joined`, and then where the last one ends. */
  readonly offsets: number[] = [0];

  constructor(readonly original: string) {
    this.plain = new PlainText(original);
    const known = new Map<string, string>();
    let length = 0;
    for (const { 0: written, index } of this.plain.text.matchAll(TOKEN)) {
      let key = known.get(written);
      if (key === undefined) {
        key = keyOf(written);
        known.set(written, key);
      }
      length += key.length;
      this.keys.push(key);
      this.starts.push(index);
      this.ends.push(index + written.length);
      this.offsets.push(length);
    }
    this.joined = this.keys.join('');
  }

  get count(): number {
    return this.keys.length;
  }

  /** The key is empty beyond either end. */
  key(index: number): string {
    return this.keys[index] ?? '';
  }

  offset(index: number): number {
    return this.offsets[index] ?? 0;
  }

  /** Returns the plain text from one token up to, but without, another. */
  written(from: number, to = from + 1): string {
    return from < 0 || from >= this.count ? '' : this.plain.text.slice(this.starts[from], this.ends[to - 1]);
  }

  gapBefore(index: number): string {
    return this.plain.text.slice(this.ends[index - 1] ?? 0, this.starts[index]);
  }

  /** Returns the token that holds an offset of `joined`. */
  holding(offset: number): number {
    return countUpTo(this.offsets, offset) - 1;
  }

  /** Returns the tokens that start in a range of the plain text. */
  spanOf(start: number, end: number): Span {
    return { from: countUpTo(this.starts, start - 1), to: countUpTo(this.starts, end - 1) };
  }
}

/** A range of tokens, with `to` excluded. */
export interface Span {
  from: number;
  to: number;
}

export function keyOf(written: string): string {
  if (/^\d/.test(written)) return NUMBER_EDGE + written + NUMBER_EDGE;
  if (written === '&') return 'and';
  // The way through upper case unites ß with ss, ς with σ and ı with i.
  const lower = written.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ');
  const bare = lower.normalize('NFD').replace(ACCENTS, '').replace(VOWEL_POINTS, '').normalize('NFC');
  return bare
    .replace(/(?<=n)'/, '')
    .replaceAll('œ', 'oe')
    .replaceAll('æ', 'ae');
}

export function isDigits(key: string): boolean {
  return key.startsWith(NUMBER_EDGE);
}

export function isUnspaced(key: string): boolean {
  return IS_UNSPACED.test(key);
}
