import * as z from 'zod';
import { count, perRecord, section, text, toBoolean } from '../../../workflow/config/forms.js';
import type { RecordTemplate } from '../../../workflow/language/template/types.js';

/** Says how a group that is too large for one request is answered. */
export interface InParts {
  /** The most tokens in one request. */
  size?: number;
  combine?: RecordTemplate;
}

/** The name under which a combining prompt sees the answers. */
export const PARTS = 'parts';

const longForm = section({
  size: count.describe('The most tokens in one request. By default the context window decides.'),
  combine: text.describe('The prompt that combines answers, which it sees as `parts`.'),
}).partial();

export const inPartsKey = perRecord(
  { under: 'combine' },
  z
    .preprocess(toBoolean, z.union([z.boolean(), longForm]))
    .describe('Answers a group that is too large for the model in parts. With false, such a group fails.'),
);

export function describeInParts({ size, combine }: InParts = {}): object | undefined {
  return size || combine ? { size, combine: combine?.text } : undefined;
}
