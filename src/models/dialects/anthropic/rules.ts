import type { SchemaRules } from '../../schema/convert.js';
import type { ModelTarget, RefusedParameter, SamplingParameters } from '../../types.js';
import { refuseEach, refuseOtherEfforts, refuseOutside } from '../refusals.js';

const FORMATS = ['date-time', 'time', 'date', 'duration', 'email', 'hostname', 'uri', 'ipv4', 'ipv6', 'uuid'];
const EFFORTS = ['low', 'medium', 'high', 'xhigh', 'max'];
const FIRST_WITH_ONE_SAMPLER = 4.1;
const FIRST_WITHOUT_SAMPLING = 4.7;

/** The API demands a cap, and thinking counts towards it. */
export const DEFAULT_MAX_TOKENS = 8192;

export const schemaRules: SchemaRules = {
  optionalAsNull: false,
  recursion: false,
  keeps(keyword, value) {
    if (keyword === 'format') return FORMATS.includes(String(value));
    return keyword === 'minItems' && (value === 0 || value === 1);
  },
  most: { properties: 5000, unions: 16, optional: 24 },
};

export function refusedParameters({ model }: ModelTarget, parameters: SamplingParameters): RefusedParameter[] {
  return [
    ...refusedSampling(model, parameters),
    ...refuseEach(parameters, ['seed', 'frequency_penalty', 'presence_penalty'], model),
    ...refuseOtherEfforts(parameters, EFFORTS, model),
  ];
}

function refusedSampling(model: string, parameters: SamplingParameters): RefusedParameter[] {
  const version = versionOf(model);
  if (version >= FIRST_WITHOUT_SAMPLING) return refuseEach(parameters, ['temperature', 'top_p'], model);
  const { temperature, top_p } = parameters;
  if (temperature === undefined) return [];
  if (temperature > 1) return refuseOutside(parameters, 'temperature', [0, 1], model);
  if (top_p === undefined || version < FIRST_WITH_ONE_SAMPLER) return [];
  return [{ parameter: 'top_p', reason: `${model} takes temperature or top_p, not both.`, hint: 'Remove one.' }];
}

/** Returns 4.5 for `claude-haiku-4-5-20251001`, 4 for `claude-sonnet-4-20250514`, and 0 for a name of another shape. */
function versionOf(model: string): number {
  const [, major = 0, minor = 0] = /claude-[a-z]+-(\d)(?:[-.](\d))?(?!\d)/.exec(model) ?? [];
  return Number(`${major}.${minor}`);
}
