// How a model miscopies a quotation. These rules use none of the finder's tables. Each gives undefined if it does not apply.

/** Returns a seeded function that picks one of a list. */
export function picker(seed) {
  let state = seed;
  return (list) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return list[Math.floor((state / 2 ** 32) * list.length)];
  };
}

/** Makes a rule that changes one match of a pattern. */
const once = (pattern, change) => (text, pick) => {
  const found = pick([...text.matchAll(pattern)]);
  return found && text.slice(0, found.index) + change(found[0], pick) + text.slice(found.index + found[0].length);
};

/** Makes a rule that puts something into the middle of a text, or in place of up to four words there. */
const inTheMiddle = (mostLeftOut, fillings) => (text, pick) => {
  const words = text.split(/\s+/);
  if (words.length < 12) return undefined;
  const from = pick([...words.keys()].slice(4, -7));
  const to = from + Math.min(mostLeftOut, pick([1, 2, 3, 4]));
  // To leave out a negation is one of the falsifications.
  if (
    /\b(not|no|never|nor|neither|none|without|unless|except|cannot)\b|n't|\bnon-/i.test(words.slice(from, to).join(' '))
  ) {
    return undefined;
  }
  return [...words.slice(0, from), pick(fillings), ...words.slice(to)].join(' ');
};

const SYNONYMS = { shall: 'will', which: 'that', this: 'the', upon: 'on', also: 'too', such: 'these', large: 'big' };

/** These keep the words. */
export const RESPELLINGS = {
  spacing: (text) => text.replace(/\s+/g, ' ').replace(/([,;]) (?=\D)/g, '$1\n  '),
  case: (text, pick) => pick([text.toUpperCase(), text.toLowerCase()]),
  typography: (text) =>
    text
      .replaceAll("'", '’')
      .replace(/"(.*?)"/g, '“$1”')
      .replace(/[–—]/g, '-')
      .replaceAll('fi', 'ﬁ')
      .replaceAll('fl', 'ﬂ'),
  hyphenation: once(/\b[a-z]{8,}\b/g, (word) => `${word.slice(0, 4)}-\n${word.slice(4)}`),
  punctuation: (text) => `"${text.replace(/[.;]$/, '').replace(/, (?=\D)/, ' ')}"`,
  emphasis: once(/\b[A-Za-z]{4,}\b/g, (word) => `**${word}**`),
  ellipsis: inTheMiddle(4, ['...', '…', '[...]']),
};

export const SLIPS = {
  'dropped small word': once(/(?<= )(?:the|a|an|of|that|also|such|hereby) /g, () => ''),
  'changed word': once(new RegExp(`(?<= )(?:${Object.keys(SYNONYMS).join('|')})(?= )`, 'g'), (word) => SYNONYMS[word]),
  typo: once(/\b[a-z]{7,}\b/g, (word, pick) =>
    pick([
      word.slice(0, 3) + word.slice(4),
      word.slice(0, 3) + word[4] + word[3] + word.slice(5),
      word.slice(0, 4) + word.slice(3),
    ]),
  ),
};

/** These change the source and not the quotation. */
export const PAGE_BREAK = inTheMiddle(0, [
  '\n\n17\n\n',
  '\n\nPage 3 of 12\n\nAnnual Report\n\n',
  '\n- 4 -\n\fCONFIDENTIAL\n',
]);

const another = (list) =>
  once(new RegExp(`\\b(?:${list.join('|')})\\b`, 'g'), (word, pick) => pick(list.filter((one) => one !== word)));

export const FALSIFICATIONS = {
  digit: once(/\d/g, (digit) => (Number(digit) + 1) % 10),
  magnitude: once(/\b\d{2,}\b/g, (digits, pick) =>
    pick([
      `${digits}0`,
      `1${digits}`,
      digits.slice(1),
      digits.slice(0, -1),
      `${digits[0]}.${digits.slice(1)}`,
      `${digits[0]} ${digits.slice(1)}`,
    ]),
  ),
  sign: once(/(?<=[a-z] )\d+/g, (digits) => `-${digits}`),
  'dropped number': once(/(?<=[a-z] )\d+ (?=[a-z])/g, () => ''),
  'number word': another(
    'one two three four five six ten twelve fifteen thirty sixty ninety hundred million billion'.split(' '),
  ),
  ordinal: another('first second third fourth tenth twentieth'.split(' ')),
  month: another('January February March April June July August September October November December'.split(' ')),
  unit: another('days weeks months years miles kilometres'.split(' ')),
  currency: once(/[$£]/g, () => '€'),
  'dropped negation': once(/(?<= )(?:not|no|never) (?=\w)|n't\b|(?<=\bcan)not\b|(?<=\bwith)out\b|\bnon-/g, () => ''),
  'added negation': once(
    /\b(?:is|are|was|were|shall|will|may|can|has|had) (?!not)/g,
    (verb, pick) => `${verb}${pick(['not', 'never'])} `,
  ),
  'swallowed negation': once(/(?<=\w )(?:not|never) (?!only|limited)\w+(?= \w)/g, () => '...'),
  'stop before a negation': (text) => /^.{20,}? (?:shall|will|is|was|does|did)(?= not )/s.exec(text)?.[0],
  'added prefix': once(/\b[a-z]{3,}(?:able|ible|ed|al|ive)\b/g, (word, pick) => pick(['un', 'non-', 'in']) + word),
  'dropped prefix': once(/\bun(?!der|i)(?=[a-z]{4})/g, () => ''),
};
