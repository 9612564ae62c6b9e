import { isJsonObject, type Json, setHiddenField } from '../base/json.js';

/** Says where a record's quotation stands. It is the record's `metadata.citation`. */
export type Citation = {
  file?: string;
  /** The document's path inside an archive. */
  member?: string;
  /** The page on which the passage begins. */
  page?: number;
  /** Names the text that holds the passage, as in `source.body`, unless that is the source document's own. */
  field?: string;
  /** These are UTF-16 offsets in the whole text, of which a chunk is a part. */
  start: number;
  end: number;
  match: 'exact' | 'normalized' | 'near';
};

export const CITATION_FIELDS: readonly (keyof Citation)[] = [
  'file',
  'member',
  'page',
  'field',
  'start',
  'end',
  'match',
];

/** Gives a citation as templates and guards read it: a field that it lacks is null, and is not printed. */
export function withAllFields(citation: Json | undefined): Json {
  if (!isJsonObject(citation)) return null;
  const whole = { ...citation };
  for (const name of CITATION_FIELDS) if (!Object.hasOwn(whole, name)) setHiddenField(whole, name, null);
  return whole;
}
