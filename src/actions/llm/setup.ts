import type { RequestScreen } from '../../workflow/contracts/requests.js';
import type { Action, LlmWork } from '../../workflow/plan.js';
import type { Services } from '../services.js';

/** What the optional parts of an llm action work from. */
export interface Setup {
  action: Action;
  work: LlmWork;
  services: Services;
  /** All that they add to a request goes through it. */
  screen: RequestScreen | undefined;
}
