import { countUpTo } from './count-up-to.js';

const SPECIAL = /[\P{ASCII}\\]/gu;
const SOFT_HYPHEN = '\u00ad';
const DIGIT = /\p{Nd}/u;

/** The first pattern that a character matches says how it is written plainly. */
const PLAIN_FORMS: readonly [RegExp, (character: string) => string][] = [
  [/[\p{Cf}\p{Variation_Selector}\u0640\\]/u, () => ''],
  [/[‘’‚‛‹›ʼ´′＇]/u, () => "'"],
  [/[“”„‟«»″「」『』]/u, () => '"'],
  [/[\p{Pd}−]/u, () => '-'],
  [/[⁄∕]/u, () => '/'],
  [/٫/u, () => '.'],
  [/٬/u, () => ','],
  [/٪/u, () => '%'],
  // These would otherwise run into the digits or letters beside them: 10² is not 102, and 1½ is not 11/2.
  [/[⁰¹²³⁴-⁹]/u, (character) => `^${character.normalize('NFKC')}`],
  [/[\p{No}™℠]/u, (character) => ` ${character.normalize('NFKC').replace('⁄', '/')} `],
  [DIGIT, digitOf],
  [/./su, (character) => character.normalize('NFKC').replace('−', '-')],
];

/** A text with one form for each quote, dash, digit and ligature, and the way back to the original's offsets. */
export class PlainText {
  readonly text: string;
  /** These describe the characters whose plain form has another length. */
  private readonly changeStarts: number[] = [];
  private readonly changes: { plainEnd: number; start: number; end: number }[] = [];

  constructor(original: string) {
    const forms = new Map<string, string>();
    let growth = 0;
    this.text = original.replace(SPECIAL, (character: string, start: number) => {
      if (character === SOFT_HYPHEN && /[\r\n\f]/.test(original.charAt(start + 1))) return '-';
      const form = forms.get(character) ?? plainFormOf(character);
      forms.set(character, form);
      if (form.length !== character.length) {
        this.changeStarts.push(start + growth);
        this.changes.push({ plainEnd: start + growth + form.length, start, end: start + character.length });
        growth += form.length - character.length;
      }
      return form;
    });
  }

  /** Returns the range of the original that a range of the plain text was made from. */
  originalRange(start: number, end: number): { start: number; end: number } {
    return { start: this.originOf(start).start, end: this.originOf(end - 1).end };
  }

  private originOf(position: number): { start: number; end: number } {
    const change = this.changes[countUpTo(this.changeStarts, position) - 1];
    if (change && position < change.plainEnd) return change;
    const start = change ? change.end + position - change.plainEnd : position;
    return { start, end: start + 1 };
  }
}

function plainFormOf(character: string): string {
  return PLAIN_FORMS.find(([pattern]) => pattern.test(character))?.[1](character) ?? character;
}

/** Unicode puts the digits of each script in a row from zero, and some of those rows side by side. */
function digitOf(character: string): string {
  const code = character.codePointAt(0) as number;
  let zero = code;
  while (DIGIT.test(String.fromCodePoint(zero - 1))) zero -= 1;
  return String((code - zero) % 10);
}
