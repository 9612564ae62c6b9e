import { isJsonObject, type Json, parseJson, stringifyJson } from '../../base/json.js';
import type { Step } from '../../engine/step.js';
import type { AnswerFormat, Attachment, Message, ModelRequest } from '../../models/types.js';
import { type RecordScope, type RecordTemplate, TemplateError } from '../../workflow/language/template/types.js';
import type { Action, LlmWork } from '../../workflow/plan.js';
import { contextBlock } from '../context.js';
import type { Prepared } from '../preparation.js';

const ROLES: readonly unknown[] = ['system', 'user', 'assistant'];

export function buildRequest(
  action: Action,
  work: LlmWork,
  step: Step,
  { scope, schema }: Prepared,
  attachments: Attachment[] = [],
): ModelRequest {
  const system = work.systemPrompt?.render(scope).trim();
  // An attached document has been sent whole, so its text is not sent beside it unless the prompt names that.
  const block = contextBlock(action, step, attachments.length > 0 ? [['source', 'content']] : []);
  const prompt = [work.prompt.render(scope).trim(), block && stringifyJson(block)].filter(Boolean).join('\n\n');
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
  return { messages, format, parameters: work.parameters, maxTokens: work.maxTokens };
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

/** The request again, with the answer that was invalid and what is wrong with it. */
export function withCorrection(
  request: ModelRequest,
  answer: string,
  problems: readonly string[],
  reflects: boolean,
): ModelRequest {
  const correction = [
    'That answer is not valid:',
    ...problems.map((problem) => `- ${problem}`),
    ...(reflects
      ? ['First work out for yourself why each mistake happened, and check your new answer against the task.']
      : []),
    'Reply with the whole corrected answer and nothing else.',
  ];
  const messages: Message[] = [
    ...request.messages,
    { role: 'assistant', content: answer },
    { role: 'user', content: correction.join('\n') },
  ];
  return { ...request, messages, caching: request.caching && { sharedCharacters: 0 } };
}

/** A request's messages as a person reads them. */
export function transcriptOf({ messages }: Pick<ModelRequest, 'messages'>): string {
  const turns = messages.map(({ role, content, attachments = [], toolCalls = [] }) => [
    `[${role}]`,
    ...attachments.map(({ filename }) => `[attached: ${filename}]`),
    content,
    ...toolCalls.map((call) => `[calls ${call.name}: ${call.arguments}]`),
  ]);
  return turns.map((lines) => lines.join('\n')).join('\n\n');
}
