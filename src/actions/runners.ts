import type { ActionRunner } from '../engine/step.js';
import type { Tool } from '../tools/types.js';
import type { Action } from '../workflow/plan.js';
import { llmRunner } from './llm/llm.js';
import { reviewRunner } from './review.js';
import { scriptRunner } from './script.js';
import type { Services } from './services.js';
import { toolRunner } from './tool.js';

export function runnerOf(action: Action, services: Services): ActionRunner {
  const { work } = action;
  switch (work.kind) {
    case 'llm':
      return llmRunner(action, work, services);
    case 'tool':
      return toolRunner(action, work, services);
    case 'script':
      return scriptRunner(action, work, services);
    case 'hitl':
      return reviewRunner(action, work, services);
  }
}

/** Every project function that an action may call. */
export function toolsOf({ work, dispatchTools, schemaChoice }: Action): Tool[] {
  const own = [
    work.kind === 'tool' ? work.tool : undefined,
    ...(work.kind === 'llm' ? [work.reprompt.validator, work.customTool, ...(work.calling?.projectTools ?? [])] : []),
  ];
  return [...own, schemaChoice?.tool, ...dispatchTools.values()].filter((tool) => tool !== undefined);
}
