import type { Step } from '../../engine/step.js';
import type { ModelRequest } from '../../models/index.js';
import { SOURCE_LANE } from '../../workflow/plan.js';
import {
  BlankRecords,
  isFromImage,
  reportDoubt,
  SharedAnswers,
  unattachedImage,
  wantsContentUnattached,
} from '../doubts.js';
import type { Resources, StepContext } from '../kind.js';
import type { LlmAction } from './work.js';

/** Gives the function that reports a request which is probably not worth its price. */
export function requestWatcher(
  action: LlmAction,
  resources: Resources,
): (request: ModelRequest, step: Step, context: StepContext) => void {
  const blanks = new BlankRecords(action);
  const missesImages = !action.isGroup && wantsContentUnattached(action, resources.plan);
  const shared = SharedAnswers.areUnwanted(action) ? new SharedAnswers(action) : undefined;

  return ({ messages, format }, step, { scope, rehearsal }) => {
    if (rehearsal?.hasStandIns || messages.at(-1)?.attachments) return;
    const doubt =
      (missesImages && isFromImage(step.view) ? unattachedImage(action) : blanks.doubtOf(step, scope)) ??
      shared?.doubtOf([messages, action.schemaChoice && format], identityOf(step));
    if (doubt) reportDoubt(doubt, step, resources);
  };
}

/** Identical rows have one identity, wherever they lie. */
function identityOf({ branch, about }: Step): unknown {
  if (branch?.tree.row.lane !== SOURCE_LANE) return about.record_id;
  return [branch.tree.row.sourceGuid, branch.path];
}
