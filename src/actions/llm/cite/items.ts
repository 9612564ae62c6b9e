import type { Json } from '../../../base/json.js';
import type { Place } from './places.js';

/** One record of an answer. */
export interface Item {
  content: Json;
  /** This is undefined if the record quotes nothing, as its schema allows. */
  quote: string | undefined;
  /** Holds the record's other values, as one text. */
  claim: string;
  places: readonly Place[];
  /** The model has been told that the quotation is missing, and has left the record out. */
  isWithdrawn?: boolean;
}

export function isMissing({ quote, places }: Item): boolean {
  return quote !== undefined && places.length === 0;
}
