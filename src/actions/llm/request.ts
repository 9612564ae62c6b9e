import type { JsonObject } from '../../base/json.js';
import { isJsonObject, type Json, parseJson, stringifyJson } from '../../base/json.js';
import type { Step } from '../../engine/step.js';
import type { AnswerFormat, Attachment, Message, ModelRequest } from '../../models/types.js';
import { type RecordScope, type RecordTemplate, TemplateError } from '../../workflow/language/template/types.js';
import { contextBlock, withRenamedKeys } from '../context.js';
import type { StepContext } from '../kind.js';
import type { LlmAction } from './work.js';

const ROLES: readonly unknown[] = ['system', 'user', 'assistant'];

export function buildRequest(
  action: LlmAction,
  step: Step,
  { scope, schema }: Pick<StepContext, 'scope' | 'schema'>,
  attachments: Attachment[] = [],
  renames?: ReadonlyMap<string, string>,
): ModelRequest {
  const { work } = action;
  const system = work.systemPrompt?.render(scope).trim();
  // An attached document has been sent whole, so its text is not sent beside it unless the prompt names that.
  const block = contextBlock(action, step, attachments.length > 0 ? [['source', 'content']] : []);
  const prompt = [
    work.prompt.render(scope).trim(),
    block && stringifyJson(renames ? renamedBlock(block, renames) : block),
  ]
    .filter(Boolean)
    .join('\n\n');
  if (prompt === '') {
    const hint = 'Add a guard that leaves out such records.';
    throw new TemplateError('The prompt is empty for this record', undefined, hint);
  }

  const messages: Message[] = [
    ...(system ? [{ role: 'system' as const, content: system }] : []),
    ...(work.history ? earlierTurns(work.history, scope) : []),
    { role: 'user', content: prompt, ...(attachments.length > 0 && { attachments }) },
  ];
  const format: AnswerFormat = work.isJson
    ? { kind: 'json', schema: schema && { name: schema.name, json: schema.json } }
    : { kind: 'text' };
  return { messages, format, parameters: work.model.parameters, maxTokens: work.model.maxTokens };
}

function renamedBlock(block: JsonObject, renames: ReadonlyMap<string, string>): JsonObject {
  if (!Array.isArray(block.records)) return withRenamedKeys(block, renames);
  return { ...block, records: block.records.map((member) => withRenamedKeys(member as JsonObject, renames)) };
}

function earlierTurns(history: RecordTemplate, scope: RecordScope): Message[] {
  const text = history.render(scope).trim();
  const turns = text === '' ? [] : parsedOrNull(text);
  if (Array.isArray(turns) && turns.every(isTurn)) {
    return turns.map(({ role, content }) => ({ role: role as Message['role'], content: content as string }));
  }
  const hint =
    'Name a field that holds them, as in "history: \'{{ source.turns }}\'". A role is user, assistant or system.';
  throw new TemplateError('"history" must give a JSON list of {role, content}', history.references[0]?.location, hint);
}

function isTurn(turn: Json): turn is { role: Json; content: Json } {
  return isJsonObject(turn) && ROLES.includes(turn.role) && typeof turn.content === 'string';
}

function parsedOrNull(text: string): Json {
  try {
    return parseJson(text);
  } catch {
    return null;
  }
}

/** Gives the messages that show a model its invalid answer, and what is wrong with it. */
export function correctionOf(answer: string, problems: readonly string[], reflects: boolean): Message[] {
  const correction = [
    'That answer is not valid:',
    ...problems.map((problem) => `- ${problem}`),
    ...(reflects
      ? ['First work out for yourself why each mistake happened, and check your new answer against the task.']
      : []),
    'Reply with the whole corrected answer and nothing else.',
  ];
  return [
    { role: 'assistant', content: answer },
    { role: 'user', content: correction.join('\n') },
  ];
}
