import type { Json } from '../../../base/json.js';
import { textsIn } from '../../../base/texts.js';

// How alike two inputs are, going by their values. The names of fields are the same in all, and say nothing.

/** Words are cut to this length, so that `charged` finds `charges` in any language that puts its endings last. */
const STEM_LENGTH = 5;
const WORDS_IN_A_LABEL = 3;
const MOST_TERMS = 200;
const UNSPACED = '\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Thai}';
const WORD = new RegExp(`[${UNSPACED}]|(?:(?![${UNSPACED}])[\\p{L}\\p{N}])+`, 'gu');

/** These are common words of English, German, French, Spanish, Italian, Portuguese and Dutch, without their accents. */
const COMMON = new Set(
  `a about after again all also am an and any are as at be because been before but by can could did do does for from get
  got had has have he hello her here hi him his how i if in into is it its just me more my no not of on one or our out
  please s she should so some t than thank thanks that the their them then there these they this to too up us very was we
  were what when where which who why will with would you your true false
  aber auch auf aus bei bitte das dass dem den der des die ein eine einen es habe haben hat ich ist kann mein meine mich mir
  mit nicht noch oder sie sind und von wir wurde zu
  au avec ce dans de du elle en est et il je la le les ma mais mon ne nous pas pour que qui sur un une vous
  al como con del el ha las lo los mi para pero por se si su una y che di e ho non per sono com da em nao o os um uma
  dat een heb het ik met mijn niet op te van voor zijn`.split(/\s+/),
);

function wordsOf(text: string): string[] {
  return text.toLowerCase().normalize('NFKD').replace(/\p{M}/gu, '').match(WORD) ?? [];
}

export function termsOf(input: Json): string[] {
  const words = textsIn(input).flatMap(wordsOf);
  const telling = words.filter((word) => !COMMON.has(word));
  const stems = (telling.length > 0 ? telling : words).map((word) =>
    word.replace(/(?<=\p{L}{3})s$/u, '').slice(0, STEM_LENGTH),
  );
  return [...new Set(stems)].slice(0, MOST_TERMS);
}

/**
 * Scores from 0 to 1. A short field that both inputs share, such as a product's name, does not alone make them alike.
 */
export function likenessOfWords(first: Json, second: Json): number {
  const [ones, others] = [textsIn(first), textsIn(second)];
  const tells = (text: string) =>
    wordsOf(text).length > WORDS_IN_A_LABEL || !(ones.includes(text) && others.includes(text));
  const own = new Set(termsOf(ones.filter(tells)));
  const theirs = termsOf(others.filter(tells));
  return theirs.filter((term) => own.has(term)).length / (Math.sqrt(own.size * theirs.length) || 1);
}

export function likenessOfVectors(first: Float32Array, second: Float32Array): number {
  let [product, firstSize, secondSize] = [0, 0, 0];
  for (let index = 0; index < first.length; index += 1) {
    const [one, other] = [first[index] as number, second[index] ?? 0];
    product += one * other;
    firstSize += one * one;
    secondSize += other * other;
  }
  return product / (Math.sqrt(firstSize * secondSize) || 1);
}

/** Says whether nearly all words of each input are in the other, whatever their case, spacing and punctuation. */
export function isNearDuplicate(first: Json, second: Json): boolean {
  const [one, other] = [first, second].map((input) => new Set(textsIn(input).flatMap(wordsOf))) as [
    Set<string>,
    Set<string>,
  ];
  return [...one].filter((word) => other.has(word)).length >= 0.85 * Math.max(one.size, other.size);
}

/** An example may be a bare row or a text, and either of the two may have fields that the other lacks. */
export function isSameRecord(first: Json, second: Json): boolean {
  const [one, other] = [first, second].map((input) => textsIn(input).map((text) => text.trim())) as [
    string[],
    string[],
  ];
  return one.every((text) => other.includes(text)) || other.every((text) => one.includes(text));
}
