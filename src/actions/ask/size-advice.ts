// Says what makes a request too large, and what to do about that.

import { isJsonObject, type Json, stringifyJson } from '../../base/json.js';
import { type FieldPath, fieldOf } from '../../base/paths.js';
import { formatCount } from '../../engine/events/amounts.js';
import type { Step } from '../../engine/step.js';
import type { ModelRequest, ModelTarget } from '../../models/index.js';
import { isListed, type Overflow, type WindowSize } from '../../models/tokens/context-window.js';
import { likelyAttachmentTokens } from '../../models/tokens/likely.js';
import { fieldPathOf } from '../../workflow/language/template/types.js';
import { type Action, labelOf } from '../../workflow/plan.js';
import { contextBlock, templateScope } from '../context.js';
import { valueNamed } from '../named-values.js';
import { CHARACTERS_PER_TOKEN, roughTokens } from './stand-in-values.js';

/** A request, with the step that it is made for. */
export interface StepRequest {
  action: Action;
  step: Step;
  target: ModelTarget;
  request: ModelRequest;
}

interface Advice {
  /** Names the part of the request that is to blame. */
  part: string;
  hint: string;
}

const SOURCES: Record<WindowSize['source'], string> = {
  key: 'by "context_window"',
  refusal: 'as its server has said',
  table: 'by the price table',
  namesake: "if it is the vendor's model of that name",
};

/** Gives a clause with no full stop, and the advice that goes with it. */
export function describeOverflow(asked: StepRequest, overflow: Overflow): { reason: string; hint: string } {
  const { window, inputTokens, isCertain } = overflow;
  const { part, hint } = inputTokens < window.tokens ? adviceOnMaxTokens(asked.request) : adviceOnSize(asked);
  const size = `about ${formatCount(inputTokens)} tokens, ${part}`;
  const room = `${labelOf(asked.target)} takes ${formatCount(window.tokens)}, ${SOURCES[window.source]}`;
  return {
    reason: `The request ${isCertain ? 'cannot' : 'may not'} fit the context window: it has ${size}, and ${room}`,
    hint: isListed(window) ? `${hint} If the window is larger, set "context_window".` : hint,
  };
}

export function adviceOnMaxTokens({ maxTokens = 0 }: ModelRequest): Advice {
  const part = `with ${formatCount(maxTokens)} more for "max_tokens"`;
  return { part, hint: 'Lower "max_tokens", or leave it out.' };
}

/** Gives the advice for the largest part of a request. */
export function adviceOnSize({ action, step, target, request }: StepRequest): Advice {
  if (action.work.comparesTexts) return CANDIDATES;
  const ofTools = request.messages.filter(({ role }) => role === 'tool').map(({ content }) => content);
  const values = valuesIn(action, step);
  const parts: [tokens: number, advice: Advice][] = [
    [tokensIn(action.templates.map(({ text }) => text)), PROMPT],
    [likelyAttachmentTokens(target, request), ATTACHMENTS],
    [tokensIn(ofTools), TOOL_RESULTS],
    ...values.map(([path, value]): [number, Advice] => [tokensIn(value), adviceOnField(path, step, action)]),
  ];
  return parts.reduce((largest, part) => (part[0] > largest[0] ? part : largest))[1];
}

/** Counts the characters that a request has of its templates and of the seeds, and so not of its record. */
export function sharedCharactersIn(action: Action, step: Step): number {
  const seeds = valuesIn(action, step).flatMap(([[namespace], value]) => (namespace === 'seed' ? [value] : []));
  return tokensIn([...action.templates.map(({ text }) => text), ...seeds]) * CHARACTERS_PER_TOKEN;
}

const PROMPT: Advice = {
  part: 'mostly the prompt itself',
  hint: 'Shorten the prompt, or choose a model with a larger window.',
};
const ATTACHMENTS: Advice = {
  part: 'mostly attachments',
  hint: 'Attach fewer pages or files, or leave "attach" out and split the text with "chunk_config".',
};
const CANDIDATES: Advice = {
  part: 'mostly the record and its candidates',
  hint: 'Compare shorter fields, or lower "k".',
};
const TOOL_RESULTS: Advice = {
  part: 'mostly results of tools',
  hint: 'Have the tools return less, or lower "max_tool_calls".',
};
const GROUP: Advice = {
  part: "mostly a group's records",
  hint: 'Make smaller groups with "reduce_key", send fewer fields of each record, or sum each up in an earlier action.',
};
const UNDIVIDED_GROUP: Advice = {
  part: GROUP.part,
  hint: 'Remove "in_parts: false" to have it answered in parts, or make smaller groups with "reduce_key".',
};
const MEMBER: Advice = {
  part: 'mostly one member of a group',
  hint: 'Send fewer fields of each record, split it with "chunk_config", or sum each up in an earlier action.',
};

function adviceOnField(path: FieldPath, { members, view }: Step, { work }: Action): Advice {
  const [namespace, ...field] = path;
  const part = `mostly "${path.join('.')}"`;
  const hasField = (name: string) => fieldOf(view.whole('source'), name) !== undefined;
  if (namespace === 'seed')
    return { part, hint: 'Every request holds this seed. Shorten it, or name only the part that is needed.' };
  if (members?.length === 1) return MEMBER;
  if (members) return work.dividesGroups === false ? UNDIVIDED_GROUP : GROUP;
  if (namespace !== 'source')
    return { part, hint: `Have "${namespace}" return less or split it, or leave it out with "context_scope.drop".` };
  const isDocument = field[0] === 'content' && hasField('filename');
  if (isDocument && hasField('chunk_info')) return { part, hint: 'Lower "chunk_config.chunk_size".' };
  if (isDocument) return { part, hint: 'Split the document with "chunk_config".' };
  return { part, hint: `Split it with "chunk_config: { field: ${field.join('.')} }", or do not send it.` };
}

/** Lists the fields that the templates print, and those that are sent beside them. */
function valuesIn(action: Action, step: Step): [FieldPath, Json][] {
  const scope = templateScope(action, step);
  const printed = action.templates.flatMap((template) => template.printed);
  const values: [FieldPath, Json][] = [
    ...printed.map((each): [FieldPath, Json] => [fieldPathOf(each.path), valueNamed(each, scope) ?? null]),
    ...Object.entries(contextBlock(action, step, []) ?? {}).map(([name, value]): [FieldPath, Json] => [[name], value]),
  ];
  return values.flatMap(([path, value]): [FieldPath, Json][] => {
    if (path.length > 1 || !isJsonObject(value)) return [[path, value]];
    return Object.entries(value).map(([name, field]) => [[...path, name], field]);
  });
}

function tokensIn(value: Json): number {
  return roughTokens(typeof value === 'string' ? value : stringifyJson(value));
}
