import { excerpt } from '../../../base/excerpt.js';
import { isJsonObject, type Json } from '../../../base/json.js';
import { type Mistake, type Place, within } from './document.js';
import { requiredMark } from './forms.js';
import { nameOfEntry } from './list-form.js';

export interface WrittenField {
  name: string;
  value: Json;
  place: Place;
  /** An entry of a `fields` list is always a definition, never a map of further fields. */
  isDefinition: boolean;
  /** This is undefined where the field does not say whether it is required. */
  required: boolean | undefined;
}

/** Reads the fields from a list of `{id, type, …}`, or from a map by name. */
export function writtenFields(
  listing: Json,
  place: Place,
  report: (mistake: Mistake, place: Place) => void,
): WrittenField[] {
  if (isJsonObject(listing)) {
    return Object.entries(listing).map(([name, value]) => fieldOf(name, value, within(place, name), false));
  }
  const hint = 'Write each field as {id: summary, type: string}.';
  if (!Array.isArray(listing)) {
    report({ message: `"fields" must be a list, not ${excerpt(listing)}.`, hint }, place);
    return [];
  }

  const fields = new Map<string, WrittenField>();
  listing.forEach((entry, index) => {
    const at = within(place, index);
    const { key: nameKey = 'id', name } = nameOfEntry(entry) ?? {};
    const { [nameKey]: _name, ...definition } = isJsonObject(entry) ? entry : {};
    if (name === undefined) report({ message: 'This field has no "id".', hint }, at);
    else if (fields.has(name)) report({ message: `The field "${name}" is listed twice.` }, within(at, nameKey));
    else fields.set(name, fieldOf(name, definition, at, true));
  });
  return [...fields.values()];
}

function fieldOf(name: string, value: Json, place: Place, isDefinition: boolean): WrittenField {
  const defaultsToNull = isJsonObject(value) && value.default === null;
  return { name, value, place, isDefinition, required: requiredMark(value) ?? (defaultsToNull ? false : undefined) };
}
