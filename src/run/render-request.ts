import type { Miss, StepRehearsal } from '../actions/ask/miss.js';
import { NOT_ASKED } from '../actions/ask/miss.js';
import { AgacError, UsageError } from '../base/errors.js';
import { counted } from '../engine/events/amounts.js';
import { whereIs } from '../engine/events/catalog.js';
import type { About } from '../engine/events/types.js';
import type { ActionRunner, Result } from '../engine/step.js';
import { Window } from '../engine/window.js';
import type { ModelRequest } from '../models/index.js';
import { messagesFor } from '../models/index.js';
import { withArticle } from '../workflow/action/draft.js';
import type { Action, Plan } from '../workflow/plan.js';
import { inRehearsal } from './rehearsal.js';
import { actionsNamed, selectActions } from './selection.js';

/** What became of the one step that is looked for. */
interface WatchedStep {
  about: About;
  miss?: Miss;
  result?: Result;
}

/**
 * Gives the first request that an action would send for its record number `number`, from 1. It is a rehearsal: what
 * comes before the action is taken from the ledger, and no model and no action's code is called.
 */
export async function renderRequest(
  plan: Plan,
  name: string,
  number: number,
): Promise<{ about: About; request: ModelRequest }> {
  const action = actionsNamed(plan, name)[0] as Action;
  const hasPrompt = ({ models }: Action) => models.some(({ target }) => !target.embeds);
  if (!hasPrompt(action)) {
    const withPrompts = plan.actions.filter(hasPrompt).map((each) => each.name);
    throw new UsageError(
      `"${name}" is ${withArticle(action.kind)} action, and has no prompt.`,
      `Actions with a prompt: ${withPrompts.join(', ') || 'none'}.`,
    );
  }

  const { count, watched } = await walkUpTo(plan, action, number);
  if (watched?.miss) {
    const { about, model, request } = watched.miss;
    return {
      about,
      request: { ...request, messages: messagesFor(model.target, request) },
    };
  }
  if (watched?.result && 'reason' in watched.result) {
    const { result, about } = watched;
    const hint = 'hint' in result ? result.hint : undefined;
    throw new AgacError(`The prompt for ${whereIs(about)} cannot be made: ${result.reason}`, hint);
  }
  if (watched?.result) {
    const message = `"${action.name}" needs no call for ${whereIs(watched.about)}, so there is no prompt.`;
    throw new UsageError(message, 'Choose another --record.');
  }
  const before = [...action.inputs, ...action.reads, action.collects ?? ''].filter((input) =>
    action.ancestors.includes(input),
  );
  const command = `agac run -w ${plan.workflow.name} ${before.map((input) => `--select ${input} `).join('')}--limit ${number}`;
  const hint =
    before.length > 0
      ? `Its prompt needs the results of ${before.join(', ')}. Get some with \`${command}\`.`
      : 'Choose a lower --record.';
  throw new UsageError(
    `There is no record ${number}: ${counted(count, 'record')} can reach "${action.name}" so far.`,
    hint,
  );
}

function walkUpTo(plan: Plan, action: Action, number: number): Promise<{ count: number; watched?: WatchedStep }> {
  // Every stored answer counts as one of this effort, so that those of `cache: false` actions are used too.
  const options = { selected: selectActions(plan, [action.name]), carryOverIn: () => ({ firstRun: 0 }) };
  return inRehearsal(plan, options, async (rehearsal) => {
    const seen: { count: number; watched?: WatchedStep } = { count: 0 };
    const runner = rehearsal.runnerOf(action);
    const watching: ActionRunner = async (step) => {
      seen.count += 1;
      if (seen.count !== number) return NOT_ASKED;
      const watched: WatchedStep = { about: step.about };
      seen.watched = watched;
      watched.result = await runner(step, watcherOf(watched));
      rehearsal.stop.interrupt();
      return watched.result;
    };
    // One record at a time is let in, so that they arrive in order.
    await rehearsal.walk({ runners: new Map([[action.name, watching]]), window: new Window(1), limit: undefined });
    return seen;
  });
}

function watcherOf(watched: WatchedStep): StepRehearsal {
  return {
    ignoresAnswers: true,
    async onModelMiss(miss) {
      // An embedding that is not stored gets a stand-in, so that the prompt after it is shown.
      if (miss.model.target.embeds) return '';
      watched.miss ??= miss;
      return undefined;
    },
  };
}
