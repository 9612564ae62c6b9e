// Patterns find the personal data. Every pattern is bounded, so that a long text takes linear time.

type PiiKind = 'email' | 'iban' | 'card' | 'phone';

export const PII_NAMES: Record<PiiKind, string> = {
  email: 'an e-mail address',
  iban: 'an IBAN',
  card: 'a card number',
  phone: 'a phone number',
};

/** The text may be JSON, in which a word can follow the `n` of `\n`. */
const START = String.raw`(?:(?<![\p{L}\d\\])|(?<=\\[nrtbf]))`;
const GAP = String.raw`[ \u00a0\u202f.\u2010-\u2015-]`;
/** Where a checksum keeps out false matches, a number may also run over a line's end. */
const WIDE_GAP = String.raw`(?:${GAP}|(?:\s|\\[nrt]){1,4})`;

/** Matches a number that none of `marks` joins to the digits around it, as they would in a date or a fraction. */
function standingAlone(shape: string, marks: string): string {
  return String.raw`(?:(?<![A-Za-z\d])(?<!\d[${marks}])|(?<=\\[nrtbf]))${shape}(?![A-Za-z\d]|[${marks.replace('.', '')}]\d)`;
}

const PHONE_SHAPES = [
  String.raw`(?<![A-Za-z\d](?<!\\[nrtbf]))\+ ?\d(?:(?:${GAP}|/| ?\(|\) ?)?\d){7,14}(?![A-Za-z\d])`,
  standingAlone(String.raw`(?:1${GAP})?(?:\(\d{2,5}\) ?|\d{3}${GAP})\d{3,4}${GAP}?\d{4}`, '.-'),
  standingAlone(String.raw`(?!\d\d[./-]\d\d[./-]\d{4}|000)0\d(?:(?:${GAP}|/)?\d){7,12}`, './:-'),
];
const LONG_NUMBER = String.raw`(?:(?<![A-Za-z\d]|\d[.-])|(?<=\\[nrtbf]))\d(?:${WIDE_GAP}?\d){12,200}`;

interface Detector {
  kind: PiiKind;
  pattern: RegExp;
  /** The pattern matches greedily, so this picks out the parts of a match that are personal data. */
  narrow?(found: string): string[];
}

const DETECTORS: readonly Detector[] = [
  { kind: 'email', pattern: /(?<!\\)[\p{L}\d][\p{L}\d._%+'-]{0,63}@(?:[\p{L}\d-]{1,63}\.){1,8}\p{L}{2,24}/gu },
  {
    kind: 'iban',
    pattern: new RegExp(String.raw`${START}[A-Za-z]{2}\d\d(?:${WIDE_GAP}?[A-Za-z\d]){11,100}`, 'gu'),
    narrow: ibansIn,
  },
  { kind: 'card', pattern: new RegExp(LONG_NUMBER, 'gu'), narrow: cardsIn },
  { kind: 'phone', pattern: new RegExp(PHONE_SHAPES.join('|'), 'gu') },
];

interface Redacted {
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

function ibansIn(match: string): string[] {
  return groupsPassing(match, (plain) => {
    if (!/^[a-z]{2}\d\d[a-z\d]{11,30}$/i.test(plain) || plain.replace(/\D/g, '').length < 10) return false;
    const digits = [...(plain.slice(4) + plain.slice(0, 4))].map((character) => Number.parseInt(character, 36));
    return BigInt(digits.join('')) % 97n === 1n;
  });
}

function cardsIn(match: string): string[] {
  return groupsPassing(match, (plain, written) => {
    if (!/^[2-6]\d{12,18}$/.test(plain) || !/^\d{4}/.test(written) || /^\d+\.\d+$/.test(written)) return false;
    const weighted = [...plain].reverse().map((digit, place) => Number(digit) * (1 + (place % 2)));
    return weighted.reduce((sum, value) => sum + (value > 9 ? value - 9 : value), 0) % 10 === 0;
  });
}

const MOST_GROUPS = 9;

/** Finds the stretches of neighbouring groups of letters and digits that pass a test. The longest is tried first. */
function groupsPassing(match: string, passes: (plain: string, written: string) => boolean): string[] {
  const groups = [...match.matchAll(/(?<!\\)[a-z\d]+/gi)];
  const stretches: string[] = [];
  for (let first = 0; first < groups.length; first += 1) {
    for (let count = Math.min(MOST_GROUPS, groups.length - first); count > 0; count -= 1) {
      const taken = groups.slice(first, first + count);
      const last = taken.at(-1) as RegExpExecArray;
      const written = match.slice(taken[0]?.index, last.index + last[0].length);
      if (!passes(taken.join(''), written)) continue;
      stretches.push(written);
      first += count - 1;
      break;
    }
  }
  return stretches;
}
