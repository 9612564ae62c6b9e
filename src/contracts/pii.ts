// Personal data, as far as patterns can find it. Every pattern is bounded, so that a long text takes linear time.

export type PiiKind = 'email' | 'iban' | 'card' | 'phone';

export const PII_NAMES: Record<PiiKind, string> = {
  email: 'an e-mail address',
  iban: 'an IBAN',
  card: 'a card number',
  phone: 'a phone number',
};

/** The text may be JSON, in which a word can follow the `n` of `\n`. */
const START = String.raw`(?:(?<![\p{L}\d\\])|(?<=\\[nrtbf]))`;
const START_OF_NUMBER = String.raw`(?:(?<![A-Za-z\d])(?<!\d[.,/:-])|(?<=\\[nrtbf]))`;
const END_OF_NUMBER = String.raw`(?![A-Za-z\d]|[/:-]\d)`;
const GAP = String.raw`[ \u00a0\u202f.\u2010-\u2015-]`;

const PHONE_SHAPES = [
  String.raw`\+ ?\d(?:(?:${GAP}|/| ?\(|\) ?)?\d){7,14}`,
  String.raw`(?:1${GAP})?(?:\(\d{2,5}\) ?|\d{3}${GAP})\d{3,4}${GAP}?\d{4}`,
  String.raw`(?!\d\d[./-]\d\d[./-]\d{4}|000)0\d(?:(?:${GAP}|/)?\d){7,12}`,
];

interface Detector {
  kind: PiiKind;
  pattern: RegExp;
  /** The pattern takes all that it can, of which only a part may be the thing itself. */
  narrow?(found: string): string[];
}

const DETECTORS: readonly Detector[] = [
  { kind: 'email', pattern: /(?<!\\)[\p{L}\d][\p{L}\d._%+'-]{0,63}@(?:[\p{L}\d-]{1,63}\.){1,8}\p{L}{2,24}/gu },
  {
    kind: 'iban',
    pattern: new RegExp(String.raw`${START}[A-Za-z]{2}\d\d(?:${GAP}?[A-Za-z\d]){11,100}`, 'gu'),
    narrow: ibansIn,
  },
  { kind: 'card', pattern: new RegExp(String.raw`${START_OF_NUMBER}\d(?:${GAP}?\d){12,200}`, 'gu'), narrow: cardsIn },
  { kind: 'phone', pattern: new RegExp(`${START_OF_NUMBER}(?:${PHONE_SHAPES.join('|')})${END_OF_NUMBER}`, 'gu') },
];

export interface Redacted {
  text: string;
  found: { kind: PiiKind; value: string }[];
}

export function redactPii(original: string): Redacted {
  const found: Redacted['found'] = [];
  let text = original;
  for (const { kind, pattern, narrow = (match: string) => [match] } of DETECTORS) {
    if (kind === 'email' && !text.includes('@')) continue;
    text = text.replace(pattern, (match) => {
      const values = narrow(match);
      found.push(...values.map((value) => ({ kind, value })));
      return values.reduce((rest, value) => rest.replace(value, `[${kind.toUpperCase()}]`), match);
    });
  }
  return { text, found };
}

function ibansIn(run: string): string[] {
  return groupsPassing(run, (plain) => {
    if (!/^[a-z]{2}\d\d[a-z\d]{11,30}$/i.test(plain) || plain.replace(/\D/g, '').length < 10) return false;
    const digits = [...(plain.slice(4) + plain.slice(0, 4))].map((character) => Number.parseInt(character, 36));
    return BigInt(digits.join('')) % 97n === 1n;
  });
}

function cardsIn(run: string): string[] {
  return groupsPassing(run, (plain, written) => {
    if (!/^[2-6]\d{12,18}$/.test(plain) || !/^\d{4}/.test(written) || /^\d+\.\d+$/.test(written)) return false;
    const weighted = [...plain].reverse().map((digit, place) => Number(digit) * (1 + (place % 2)));
    return weighted.reduce((sum, value) => sum + (value > 9 ? value - 9 : value), 0) % 10 === 0;
  });
}

const MOST_GROUPS = 9;

/** The stretches of neighbouring groups of letters and digits that pass a test, the longest first. */
function groupsPassing(run: string, passes: (plain: string, written: string) => boolean): string[] {
  const groups = [...run.matchAll(/[a-z\d]+/gi)];
  const stretches: string[] = [];
  for (let first = 0; first < groups.length; first += 1) {
    for (let count = Math.min(MOST_GROUPS, groups.length - first); count > 0; count -= 1) {
      const taken = groups.slice(first, first + count);
      const last = taken.at(-1) as RegExpExecArray;
      const written = run.slice(taken[0]?.index, last.index + last[0].length);
      if (!passes(taken.join(''), written)) continue;
      stretches.push(written);
      first += count - 1;
      break;
    }
  }
  return stretches;
}
