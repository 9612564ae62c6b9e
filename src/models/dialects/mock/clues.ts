import { createHash } from 'node:crypto';
import { documentIn, wordsOf } from './document.js';
import type { Clues, Field } from './values.js';

const SHORT_FIELDS = /\b(?:name|title|topic|label|category|tag|keyword|type|owner|author|party|id)$/;
const QUOTING_FIELDS = /\b(?:quote|quotation|citation|evidence|excerpt|passage|wording|verbatim)\b/;
const WORDS_IN_PHRASE = 4;
const WORDS_IN_SENTENCE = 5;
const LONGEST_TEXT = 300;
const NUMBER = /(?<![\w.:/-])-?\d+(?:,\d{3})*(?:\.\d+)?(?![\w:/-])/g;
const FIGURE = /\d[\d,.-]*/g;

/** Guesses by position and wording alone. Nothing here understands the text. */
export function cluesIn(prompt: string): Clues {
  const { labelled, sentences } = documentIn(prompt);
  const prose = sentences.filter((sentence) => sentence.split(' ').length >= WORDS_IN_SENTENCE);
  const passages = [...new Set(prose.length > 0 ? prose : sentences)].map((text) => ({ text, words: wordsOf(text) }));
  const allWords = ` ${wordsOf(sentences.join(' ')).join(' ')} `;
  const promptHash = createHash('sha256').update(prompt);

  function seed({ name, position }: Field): number {
    return promptHash.copy().update(name).digest().readUInt32BE() + position;
  }

  /** Returns the values of the labels that match the field's name, or else of the labels that are part of that name. */
  function labelledValues({ name }: Field): string[] {
    const words = wordsOf(name);
    const related = labelled.filter(({ label }) => label.every((word) => words.includes(word)));
    const exact = related.filter(({ label }) => label.length === words.length);
    return (exact.length > 0 ? exact : related).map(({ value }) => value);
  }

  /** Passages that use a word of the field's name come first. */
  function passagesFor(field: Field): string[] {
    const words = wordsOf(field.name).filter((word) => word.length > 2);
    const start = seed({ ...field, position: 0 }) % passages.length;
    const rotated = [...passages.slice(start), ...passages.slice(0, start)];
    const related = rotated.filter((passage) => words.some((word) => passage.words.includes(word)));
    return [...new Set([...related, ...rotated])].map((passage) => passage.text);
  }

  /** A quotation is always a passage, even if that has to be given twice, and is cut only between words. */
  function quotation(field: Field): string | undefined {
    const passage = passagesFor(field)[field.position % passages.length];
    if (passage === undefined || passage.length <= LONGEST_TEXT) return passage;
    return passage.slice(0, LONGEST_TEXT).replace(/ \S*$/, '').toWellFormed();
  }

  function text(field: Field): string {
    const quoted = QUOTING_FIELDS.test(wordsOf(field.name).join(' ')) ? quotation(field) : undefined;
    if (quoted !== undefined) return quoted;
    const isShort = SHORT_FIELDS.test(wordsOf(field.name).join(' '));
    const candidates = [...labelledValues(field), ...passagesFor(field).map((text) => (isShort ? phrase(text) : text))];
    const found = candidates[field.position] ?? `${field.name} ${field.position + 1}`;
    return found.slice(0, LONGEST_TEXT).toWellFormed();
  }

  function matches(field: Field, pattern: RegExp): string[] {
    const searched = [...labelledValues(field), ...passagesFor(field), ...sentences].join('\n');
    return [...new Set(searched.match(pattern))];
  }

  function choice(field: Field, options: readonly string[]): number {
    const stated = ` ${wordsOf(labelledValues(field)[field.position] ?? '').join(' ')} `;
    const scored = options.map((option, index) => {
      const words = ` ${wordsOf(option).join(' ')} `;
      const mentions = allWords.split(words).length - 1;
      const rotation = (index + seed({ ...field, position: 0 })) % options.length;
      return { index, mentions: stated === words ? Number.MAX_SAFE_INTEGER : mentions, rotation };
    });
    scored.sort((one, other) => other.mentions - one.mentions || one.rotation - other.rotation);
    const isStated = scored[0]?.mentions === Number.MAX_SAFE_INTEGER;
    return scored[isStated ? 0 : field.position % scored.length]?.index ?? 0;
  }

  /** An item of a list is made from one passage, those with figures first. Labelled text is read as a whole. */
  function forItem(position: number): Clues | undefined {
    const figuresIn = (passage: string): number => passage.match(FIGURE)?.join('').length ?? 0;
    const ranked = prose
      .filter((sentence) => /[.!]$/.test(sentence))
      .toSorted((one, other) => figuresIn(other) - figuresIn(one));
    const passage = labelled.length < 2 ? ranked[position] : undefined;
    return passage === undefined ? undefined : cluesIn(passage);
  }

  return {
    seed,
    forItem,
    text,
    matches,
    choice,
    numbers: (field) => matches(field, NUMBER).map((numeral) => Number(numeral.replaceAll(',', ''))),
  };
}

/** Returns the name that a sentence starts with, or else its first words. */
function phrase(sentence: string): string {
  const name = /^\p{Lu}\S*(?: \p{Lu}\S*)+/u.exec(sentence)?.[0];
  const words = (name ?? sentence).split(' ').slice(0, WORDS_IN_PHRASE);
  return words.join(' ').replace(/[.,;:!?]+$/, '');
}
