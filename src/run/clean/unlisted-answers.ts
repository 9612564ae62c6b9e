// A record rests on more than the answers that it lists: on `dispatch_task` results, embeddings and tool turns.

import { fingerprintOf } from '../../actions/ask/fingerprint.js';
import { LedgerKeys } from '../../actions/ask/ledger-keys.js';
import { ContractEnforcer } from '../../actions/llm/contract.js';
import { type Learner, learnersOf } from '../../actions/llm/memory/admission.js';
import { embeddingRequestsFor } from '../../actions/llm/memory/embeddings.js';
import { inputOf, partRead } from '../../actions/llm/memory/example-inputs.js';
import { UsageError } from '../../base/errors.js';
import { type Json, parseJson, stringifyJson } from '../../base/json.js';
import type { ActionRunner } from '../../engine/step.js';
import { Window } from '../../engine/window.js';
import type { Message } from '../../models/types.js';
import type { UsedAnswers, UsedCall } from '../../store/erasing/used-answers.js';
import type { Example } from '../../store/examples.js';
import type { Store } from '../../store/store.js';
import type { Action, Model, Plan } from '../../workflow/plan.js';
import { inRehearsal, type Rehearsal } from '../rehearsal.js';
import { selectActions } from '../selection.js';

/** Nothing is waited for, so a wider window would only take more memory. */
const WINDOW = 32;

/** Marks the turns and the tools' results that led to a used answer. Its request holds all that their keys come from. */
export function markToolTurns({ answers }: Store, used: UsedAnswers): void {
  for (const call of used.callsWith('lead')) {
    for (const fingerprint of turnsBefore(call)) {
      const latest = answers.find(fingerprint).at(-1);
      if (latest) used.mark(latest.id);
    }
  }
}

function* turnsBefore({ action, fingerprint, request }: UsedCall): Generator<string> {
  const continuation = (before: string, since: unknown) =>
    fingerprintOf({ action, key: undefined, work: { before, since: stringifyJson(since) } });
  const messages = parseJson(request) as unknown as Message[];
  const firstTurn = messages.findIndex(({ toolCalls }) => toolCalls !== undefined);
  // The request itself ends before one of the model's messages, and a `history` or a correction hides which.
  for (let start = 0; start <= firstTurn; start += 1) {
    if (messages[start]?.role !== 'assistant') continue;
    for (const [position, { toolCalls }] of messages.entries()) {
      if (toolCalls === undefined) continue;
      const turn = continuation(fingerprint, messages.slice(start, position));
      yield turn;
      for (const entry of toolCalls.entries()) yield continuation(turn, entry);
    }
  }
}

/** Marks `dispatch_task` results and embeddings. Only a replay finds them, so only the actions that have any get one. */
export async function markByReplay(plan: Plan, used: UsedAnswers, examples: () => Iterable<Example>): Promise<void> {
  const embedders = learnersOf(plan).filter(({ work }) => work.memory.embedding);
  const dispatchers = plan.actions.filter(({ dispatchTools, schemaChoice }) => dispatchTools.size > 0 || schemaChoice);
  const withVectors = plan.actions.filter(({ models }) => models.some(({ target }) => target.embeds));
  const names = [...withVectors, ...dispatchers].map(({ name }) => name);
  if (names.length === 0) return;
  const selected = selectActions(plan, names);
  const carryOverIn = ({ runs }: Store) => ({ firstRun: runs.latest()?.continues ?? runs.latest()?.id });

  await inRehearsal(plan, { selected, carryOverIn }, async (rehearsal) => {
    const real = rehearsal.real as Store;
    real.answers.onFound = (latest) => used.mark(latest.id);
    const counts = real.outputs.countsByAction();
    const runners = new Map<string, ActionRunner>();
    for (const action of selected) {
      const embedder = embedders.find((each) => each === action);
      const findEmbedding = embedder && embeddingFinder(embedder, rehearsal);
      for (const { action: owner, input } of findEmbedding ? examples() : [])
        if (owner === action.baseName) findEmbedding?.(partRead(action, input));
      const { failed = 0, exhausted = 0 } = counts.get(action.name) ?? {};
      const replay = replaying(plan, action, rehearsal, failed + exhausted);
      runners.set(action.name, (step) => {
        findEmbedding?.(step.members?.map((member) => inputOf(action, member)) ?? inputOf(action, step.view));
        return replay(step);
      });
    }
    await rehearsal.walk({ runners, limit: undefined, window: new Window(WINDOW) });
  });
}

/** A replay misses what has failed. If it misses more, it is no longer the walk that made the records. */
function replaying({ workflow }: Plan, action: Action, rehearsal: Rehearsal, failures: number): ActionRunner {
  const runner = rehearsal.runnerOf(action);
  let misses = 0;
  return async (step) => {
    const result = await runner(step);
    if (result.kind !== 'outputs') misses += 1;
    if (result.kind !== 'pending') return result;
    if (misses <= failures) return { kind: 'failed', reason: 'It failed in the last run' };
    const message = `"${action.name}" or its input has changed since the last run, so it is not known what is still used.`;
    const hint = `Run \`agac run -w ${workflow.name}\` first. If the last run had a secret --var, give it here too.`;
    rehearsal.stop.fail(new UsageError(message, hint));
    return result;
  };
}

/** Example memory looks up an embedding only when a request is sent, which a replay never does. */
function embeddingFinder(action: Learner, { real, history }: Rehearsal): (input: Json) => void {
  const { contract, memory } = action.work;
  const model = memory.embedding as Model;
  const inputFilter = contract && new ContractEnforcer(action, contract).inputFilter;
  const keys = new LedgerKeys(action, [history]);
  return (input) => {
    for (const { messages } of embeddingRequestsFor(input, inputFilter)) {
      const request = { messages, format: { kind: 'text' } as const, parameters: model.parameters };
      const { fingerprint, former } = keys.ofRequest(model, { request, key: undefined });
      for (const each of [fingerprint, ...(former?.() ?? [])]) real?.answers.find(each);
    }
  };
}
