import type { SchemaRules } from '../../schema/convert.js';
import type { ModelTarget, RefusedParameter, SamplingParameters } from '../../types.js';
import { refuseEach, refuseMoreStops, refuseOtherEfforts } from '../refusals.js';

const FORMATS = ['date-time', 'date', 'time'];
const BOUNDS = ['minimum', 'maximum', 'minItems', 'maxItems'];
const LEVELS = ['minimal', 'low', 'medium', 'high'];
const MOST_STOPS = 5;

export const schemaRules: SchemaRules = {
  optionalAsNull: false,
  recursion: false,
  keeps(keyword, value) {
    if (keyword === 'format') return FORMATS.includes(String(value));
    return BOUNDS.includes(keyword) && typeof value === 'number';
  },
  most: { properties: 5000 },
};

/** Returns 2.5 for `gemini-2.5-flash`, and undefined for a name such as `gemini-flash-latest`. */
export function versionOf(model: string): number | undefined {
  const version = /gemini-(\d+(?:\.\d+)?)/.exec(model)?.[1];
  return version === undefined ? undefined : Number(version);
}

export function refusedParameters({ model }: ModelTarget, parameters: SamplingParameters): RefusedParameter[] {
  return [...refuseMoreStops(parameters, MOST_STOPS, model), ...refusedEffort(model, parameters)];
}

function refusedEffort(model: string, parameters: SamplingParameters): RefusedParameter[] {
  const version = versionOf(model);
  if (version !== undefined && version < 2.5) return refuseEach(parameters, ['reasoning_effort'], model);
  const canStopThinking = version === undefined || (version < 3 && !model.includes('-pro'));
  return refuseOtherEfforts(parameters, canStopThinking ? ['none', ...LEVELS] : LEVELS, model);
}
