import type { Resources, StepRunner } from '../../kind.js';
import type { LlmAction } from '../work.js';

/** Gives the runner of an action whose groups may be answered in parts. No other action loads that code. */
export function runnerOfGroups(action: LlmAction, resources: Resources): StepRunner | undefined {
  if (action.work.inParts === undefined) return undefined;
  let loading: Promise<StepRunner> | undefined;
  return async (step, context) => {
    loading ??= import('./runner.js').then(({ runnerInParts }) => runnerInParts(action, resources));
    return (await loading)(step, context);
  };
}
