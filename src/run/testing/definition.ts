import * as z from 'zod';
import { DISPOSITIONS } from '../../store/rows.js';
import { anyMap, choice, section } from '../../workflow/config/forms.js';

// The keys of a `*.test.yml` file.

const length = z.int().min(0);

export const assertionsDefinition = section({
  equals: z.unknown(),
  contains: z.unknown(),
  case_sensitive: z.boolean(),
  type: choice('string', 'number', 'integer', 'boolean', 'object', 'array', 'null'),
  min_length: length,
  max_length: length,
  matches: z.string(),
  one_of: z.array(z.unknown()),
  min: z.number(),
  max: z.number(),
  disposition: choice(...DISPOSITIONS),
}).partial();

export const caseDefinition = section({
  name: z.string(),
  input: z.union([z.string(), anyMap, z.array(anyMap).min(1)]),
  file: z.string(),
  mock: anyMap,
  expect: anyMap,
}).partial();

export const suiteDefinition = section({ workflow: z.string(), vars: anyMap, cases: z.array(z.unknown()) }).partial();

export type Assertions = z.infer<typeof assertionsDefinition>;
