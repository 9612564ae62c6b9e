import type { SchemaRules } from '../../schema/convert.js';
import type { ModelTarget, RefusedParameter, SamplingParameters } from '../../types.js';
import { refuseMoreStops, refuseOtherEfforts, refuseOutside } from '../refusals.js';

const FORMATS = ['date-time', 'date', 'time', 'uuid'];
const ANCHOR_OR_LOOKAROUND = /[$^]|\(\?<?[=!]/;
const MOST_STOPS = 5;

export const schemaRules: SchemaRules = {
  // Cohere refuses an object in which every field is optional.
  optionalAsNull: true,
  recursion: false,
  keeps(keyword, value) {
    if (keyword === 'format') return FORMATS.includes(String(value));
    return keyword === 'pattern' && !ANCHOR_OR_LOOKAROUND.test(String(value));
  },
  most: { properties: 5000 },
};

export function refusedParameters({ model }: ModelTarget, parameters: SamplingParameters): RefusedParameter[] {
  return [
    ...refuseOutside(parameters, 'top_p', [0.01, 0.99], model),
    ...refuseOutside(parameters, 'frequency_penalty', [0, 1], model),
    ...refuseOutside(parameters, 'presence_penalty', [0, 1], model),
    ...refuseMoreStops(parameters, MOST_STOPS, model),
    ...refuseOtherEfforts(parameters, ['none', 'high'], model),
  ];
}
