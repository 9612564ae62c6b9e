import type { RefusedParameter, SamplingParameters } from '../types.js';

/** Returns a refusal for each of `names` that the user set. */
export function refuseEach(
  parameters: SamplingParameters,
  names: readonly (keyof SamplingParameters)[],
  model: string,
  alternative?: string,
): RefusedParameter[] {
  return names
    .filter((name) => parameters[name] !== undefined)
    .map((name) => ({
      parameter: name,
      reason: `${model} does not take ${name}.`,
      hint: alternative === undefined ? `Remove ${name}.` : `Remove ${name}, or ${alternative}.`,
    }));
}

export function refuseOtherEfforts(
  { reasoning_effort: effort }: SamplingParameters,
  efforts: readonly string[],
  model: string,
): RefusedParameter[] {
  if (effort === undefined || efforts.includes(effort)) return [];
  const reason = `${model} does not take a reasoning_effort of "${effort}".`;
  return [{ parameter: 'reasoning_effort', reason, hint: `Use one of ${efforts.join(', ')}.` }];
}

export function refuseMoreStops({ stop = [] }: SamplingParameters, most: number, model: string): RefusedParameter[] {
  if (stop.length <= most) return [];
  return [{ parameter: 'stop', reason: `${model} takes at most ${most} stop sequences.`, hint: 'Shorten the list.' }];
}

export function refuseOutside(
  parameters: SamplingParameters,
  name: 'temperature' | 'top_p' | 'frequency_penalty' | 'presence_penalty',
  [least, most]: readonly [number, number],
  model: string,
): RefusedParameter[] {
  const value = parameters[name];
  if (value === undefined || (value >= least && value <= most)) return [];
  const reason = `${model} takes a ${name} from ${least} to ${most}.`;
  return [{ parameter: name, reason, hint: value > most ? 'Lower it.' : 'Raise it.' }];
}
