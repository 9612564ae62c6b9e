import type { StepRunner } from './kind.js';

/** Makes a runner at its first step, so that a workflow without such an action does not load its code. */
export function lazyRunner(load: () => Promise<StepRunner>): StepRunner {
  let loading: Promise<StepRunner> | undefined;
  return async (step, context) => {
    loading ??= load();
    return (await loading)(step, context);
  };
}
