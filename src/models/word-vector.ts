import { hash } from 'node:crypto';

/** A word is spread over several places, so that two words which share one place are still far apart. */
const PLACES_PER_WORD = 8;
const SHORTEST_TELLING_WORD = 4;
const WEIGHT_OF_SHORT_WORD = 0.25;
/** Some scripts put no space between words, so each of their characters counts as one. */
const WORD = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]|(?:(?![\p{sc=Han}])[\p{L}\p{M}\p{N}])+/gu;

/** Makes a vector with no model. The more words two texts have in common, the nearer their vectors are. */
export function wordVector(text: string, size: number): Float32Array {
  const vector = new Float32Array(size);
  for (const word of new Set(text.toLowerCase().match(WORD))) {
    const weight = word.length < SHORTEST_TELLING_WORD ? WEIGHT_OF_SHORT_WORD : 1;
    const digest = hash('sha256', word, 'buffer');
    for (let place = 0; place < PLACES_PER_WORD; place += 1) {
      const drawn = digest.readInt32LE(place * Int32Array.BYTES_PER_ELEMENT);
      const at = Math.abs(drawn) % size;
      vector[at] = (vector[at] as number) + Math.sign(drawn) * weight;
    }
  }
  return vector;
}
