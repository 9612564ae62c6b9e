import type { ModelTarget, RefusedParameter, SamplingParameters } from '../../types.js';
import { refuseOtherEfforts } from '../refusals.js';

const EFFORTS = ['none', 'low', 'medium', 'high', 'max'];

export function refusedParameters({ model }: ModelTarget, parameters: SamplingParameters): RefusedParameter[] {
  return refuseOtherEfforts(parameters, EFFORTS, model);
}
