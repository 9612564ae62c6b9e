import type { Result, Step } from '../../../engine/step.js';
import { Attachments } from '../../attachments.js';
import type { Resources, StepContext, StepRunner } from '../../kind.js';
import { buildRequest } from '../request.js';
import { llmRunner } from '../runner.js';
import type { LlmAction } from '../work.js';
import { PartCalls } from './calls.js';
import { measureMembers } from './measure.js';
import { noticeOfParts } from './notice.js';
import { Room } from './room.js';
import { runSized } from './sized-step.js';
import { SizeCheck, type TooLarge, tokensOfRequest } from './too-large.js';
import { PartTree } from './tree.js';
import { askingMembers, combining, withoutMembers } from './variants.js';

/** Answers a group whole if it can, and otherwise in parts. */
export function runnerInParts(action: LlmAction, resources: Resources): StepRunner {
  const runnerOf = (variant: LlmAction) => llmRunner(variant, resources);
  const { model, inParts, attaches } = action.work;
  const check = new SizeCheck(model);
  const runWhole = runnerOf(action);
  const shared = { action, check, runnerOf, runPart: runnerOf(askingMembers(action)) };
  const attachments = attaches ? new Attachments(resources.plan.sources) : undefined;

  const answerInParts = async (step: Step, context: StepContext, refusal: TooLarge): Promise<Result> => {
    const calls = new PartCalls(shared, step, context);
    calls.noteRefusal(refusal);
    const ofTask = await calls.contextOfTask();
    const window = Math.min(await check.knownWindow(), refusal.window ?? Infinity);
    const roomIn = async (variant: LlmAction): Promise<Room> => {
      const fixedTokens = await tokensOfRequest(model, buildRequest(variant, step, ofTask));
      return new Room({ model, fixedTokens, window, size: inParts?.size ?? Infinity });
    };
    // A combining prompt that cannot be rendered fails here, before any part is paid for.
    const rooms = { members: await roomIn(withoutMembers(action)), answers: await roomIn(combining(action, [])) };
    const members = await measureMembers(action, step, ofTask, attachments);
    return new PartTree(action, calls, members).answer(rooms, refusal);
  };

  return async (step, context) => {
    if (step.members?.length === 1) return runWhole(step, context);
    const { result, tooLarge } = await runSized(runWhole, { action, step, context, check, size: inParts?.size });
    if (tooLarge === undefined) return result;
    resources.emit(noticeOfParts(action.name, step.about));
    return answerInParts(step, context, tooLarge);
  };
}
