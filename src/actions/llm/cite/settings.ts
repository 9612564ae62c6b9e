import * as z from 'zod';
import type { FieldPath } from '../../../base/paths.js';
import { choice, section, text } from '../../../workflow/config/forms.js';

const longForm = section({
  field: text.describe('The field of each record that holds its quotation.'),
  from: text.optional().describe("The text that is quoted, such as `source.body`. By default it is the source's."),
  on_missing: choice('filter', 'keep', 'fail').optional().describe('For a record whose quotation is not found.'),
});

export const citeKey = z.union([text, longForm]).describe("Finds each record's quotation in the source.");

export interface Cite {
  field: FieldPath;
  /** This path starts with a namespace. */
  from: FieldPath;
  onMissing: 'filter' | 'keep' | 'fail';
}

export function citesSeed({ from }: Cite): boolean {
  return from[0] === 'seed';
}

export function describeCite({ field, from, onMissing }: Cite): object {
  return { field: field.join('.'), from: from.join('.'), on_missing: onMissing };
}
