// A part, and a combining of answers, are each an ordinary step of a variant of the action.

import { type Json, stringifyJson } from '../../../base/json.js';
import { fieldOf } from '../../../base/paths.js';
import { counted } from '../../../engine/events/amounts.js';
import type { RecordScope, RecordTemplate } from '../../../workflow/language/template/types.js';
import type { LlmAction } from '../work.js';
import { PARTS } from './settings.js';

/** What a model has said of some members of a group. */
export interface PartAnswer {
  members: number;
  value: Json;
}

/**
 * The user's checks describe the record that flows on, and so wait for the last answer. Only an invented quotation must
 * be caught where the members are still in view. No invalid answer is let through, as the last one would hide it.
 */
export function withChecksOfPart(action: LlmAction): LlmAction {
  const { model, prompt, systemPrompt, history, isJson, attaches, cachesPrompt, memory, toolUse, inParts } =
    action.work;
  const { reprompt, contract } = action.work;
  const rules = contract?.rules.filter(({ type, severity }) => type === 'grounded_in' && severity === 'high') ?? [];
  const onExhausted = reprompt.onExhausted === 'raise' ? 'raise' : undefined;
  return {
    ...action,
    scope: { ...action.scope, inherits: [] },
    work: {
      ...{ model, prompt, systemPrompt, history, isJson, attaches, cachesPrompt, memory, toolUse, inParts },
      reprompt: { ...reprompt, validator: undefined, onExhausted },
      contract: contract && { ...contract, rules, fallback: undefined },
    },
  };
}

/** A quotation can be corrected only while its text is in view. What is still missing is left to the last answer. */
export function askingMembers(action: LlmAction): LlmAction {
  const { cite } = action.work;
  const part = withChecksOfPart(action);
  return { ...part, work: { ...part.work, cite: cite && { ...cite, onMissing: 'keep' } } };
}

/** Gives the action whose requests hold the task, and nothing of the members. */
export function withoutMembers(action: LlmAction): LlmAction {
  const { scope, work } = action;
  return {
    ...action,
    // An action that names all of `records` has none of them sent beside its prompt.
    scope: { ...scope, named: [...scope.named, ['records']] },
    work: {
      ...work,
      prompt: work.prompt.without('records'),
      systemPrompt: work.systemPrompt?.without('records'),
      history: work.history?.without('records', ''),
      attaches: false,
      memory: undefined,
      cachesPrompt: false,
    },
  };
}

/** Gives the action that asks for these answers to be combined. With none, it shows how long the rest of its request is. */
export function combining(action: LlmAction, answers: readonly PartAnswer[]): LlmAction {
  const bare = withoutMembers(action);
  const { prompt: task, inParts } = bare.work;
  const own = answers.length > 0 ? inParts?.combine : inParts?.combine?.without(PARTS);
  const render: RecordTemplate['render'] = own
    ? (scope) => own.render(withParts(scope, answers))
    : (scope) => defaultPrompt(action, task.render(scope).trim(), answers);
  return { ...bare, work: { ...bare.work, prompt: { ...task, text: `${task.text}\n${own?.text ?? ''}`, render } } };
}

function withParts(scope: RecordScope, answers: readonly PartAnswer[]): RecordScope {
  const values = answers.map(({ value }) => value);
  return {
    ...scope,
    lookup: (name) => (name === PARTS ? values : scope.lookup(name)),
    markDifferences: (name, value) => (name === PARTS ? value : (scope.markDifferences?.(name, value) ?? value)),
  };
}

/** Changing a word of this makes every user pay again for all that was combined. */
function defaultPrompt(action: LlmAction, task: string, answers: readonly PartAnswer[]): string {
  return [
    'A task had too many records for one request, so it was done on consecutive parts of them.',
    `This is the task, with its records left out:\n<task>\n${task}\n</task>`,
    'These are the answers for the parts, in order:',
    ...answers.map((answer) => textOfAnswer(action, answer)),
    'Combine them into the one answer that the task asks for, in the same form, as if it had been done on all their ' +
      'records at once. Weigh each answer by its number of records, and merge what repeats. Add nothing of your own, ' +
      'keep quotations word for word, and do not mention the parts.',
  ].join('\n\n');
}

export function textOfAnswer({ outputField }: LlmAction, { members, value }: PartAnswer): string {
  const text = outputField === undefined ? stringifyJson(value) : fieldOf(value, outputField);
  return `<answer for ${counted(members, 'record')}>\n${text}\n</answer>`;
}
