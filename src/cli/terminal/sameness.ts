import { isJsonObject, type JsonObject } from '../../base/json.js';
import { whereIs } from '../../engine/events/catalog.js';

const SHORT_ID = 8;

/** Says, from the metadata of a dedupe action's record, which records it is the same as, and why. */
export function samenessIn({ same_as: sameAs = null, duplicates = null }: JsonObject): string[] {
  return [sameAs, duplicates]
    .flat()
    .filter(isJsonObject)
    .map(({ id, file, place, by }) => {
      const where = whereIs({ file: String(file), place: String(place) });
      const why = by === 'text' ? 'the text is equal' : 'the model judged so';
      return `${String(id).slice(0, SHORT_ID)} (${where}): ${why}`;
    });
}
