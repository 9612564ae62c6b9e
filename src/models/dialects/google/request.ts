import type { JsonObject } from '../../../base/json.js';
import { GENERATED_ID_PREFIX } from '../../types.js';
import { wasRefused } from '../additions.js';
import type { WireMessage, WireRequest } from '../dialect.js';
import { withExtraBody } from '../extra-body.js';
import { argumentsOf } from '../tool-calls.js';
import { bareName } from './model-names.js';
import type { ReplyPart } from './reply.js';
import { versionOf } from './rules.js';

type Part =
  | ReplyPart
  | { inlineData: { mimeType: string; data: string } }
  | { functionResponse: { id?: string; name: string; response: object } };
type ThinkingConfig = { thinkingLevel: string } | { thinkingBudget: number | undefined };

interface Body {
  systemInstruction?: { parts: Part[] };
  contents: { role: 'user' | 'model'; parts: Part[] }[];
  tools?: object[];
  generationConfig: {
    maxOutputTokens?: number;
    temperature?: number;
    topP?: number;
    stopSequences?: string[];
    seed?: number;
    frequencyPenalty?: number;
    presencePenalty?: number;
    thinkingConfig?: ThinkingConfig;
    responseMimeType?: 'application/json';
    responseJsonSchema?: JsonObject;
  };
}

/** Gemini takes this in place of its signature, for a call that another vendor's model made before a fallback. */
const UNSIGNED = 'skip_thought_signature_validator';

/** Models before Gemini 3 take a number of tokens in place of a level. */
const THINKING_BUDGETS: Readonly<Record<string, number>> = { minimal: 512, low: 1024, medium: 8192, high: 24_576 };

/** The model is named in the path, and not in the body. */
export function modelPath(model: string): string {
  return `/v1beta/models/${encodeURIComponent(bareName(model))}`;
}

export function requestBody(request: WireRequest): Body {
  const { messages, format, parameters, maxTokens, tools } = request;
  const system = messages.filter(({ role }) => role === 'system').flatMap(partsOf);
  const turns = messages.filter(({ role }) => role !== 'system');
  const body: Body = {
    systemInstruction: system.length > 0 ? { parts: system } : undefined,
    contents: contentsOf(turns),
    tools: tools && [
      {
        functionDeclarations: tools.map(({ parameters: schema, ...tool }) => ({
          ...tool,
          parametersJsonSchema: schema,
        })),
      },
    ],
    generationConfig: {
      maxOutputTokens: maxTokens,
      temperature: parameters.temperature,
      topP: parameters.top_p,
      stopSequences: parameters.stop,
      seed: parameters.seed,
      frequencyPenalty: parameters.frequency_penalty,
      presencePenalty: parameters.presence_penalty,
      thinkingConfig: thinkingConfig(request),
      responseMimeType: format.kind === 'text' ? undefined : 'application/json',
      responseJsonSchema: format.kind === 'schema' ? format.schema : undefined,
    },
  };
  return withExtraBody(body, parameters.extra_body);
}

/** The results of one turn's calls must all be in one content. */
function contentsOf(turns: readonly WireMessage[]): Body['contents'] {
  const contents: Body['contents'] = [];
  for (const [index, turn] of turns.entries()) {
    const followsResult = turn.role === 'tool' && turns[index - 1]?.role === 'tool';
    if (followsResult) contents.at(-1)?.parts.push(...partsOf(turn));
    else contents.push({ role: turn.role === 'assistant' ? 'model' : 'user', parts: partsOf(turn) });
  }
  return contents;
}

function partsOf({ content, attachments = [], toolCalls, echo, resultOf }: WireMessage): Part[] {
  if (echo) return [...(echo.value as ReplyPart[])];
  if (toolCalls) {
    return toolCalls.map((call) => ({
      functionCall: { name: call.name, args: argumentsOf(call) },
      thoughtSignature: UNSIGNED,
    }));
  }
  if (resultOf) {
    const { id, name, isError } = resultOf;
    const response = isError ? { error: content } : { output: content };
    return [{ functionResponse: { id: id.startsWith(GENERATED_ID_PREFIX) ? undefined : id, name, response } }];
  }
  const files = attachments.map(({ mediaType, base64 }) => ({ inlineData: { mimeType: mediaType, data: base64 } }));
  return content === '' ? files : [{ text: content }, ...files];
}

function thinkingConfig(request: WireRequest): ThinkingConfig | undefined {
  const effort = request.parameters.reasoning_effort;
  if (effort === undefined) return undefined;
  if (effort === 'none') return { thinkingBudget: 0 };
  const takesLevels = (versionOf(request.model) ?? 3) >= 3 && !wasRefused(request, 'thinking');
  return takesLevels ? { thinkingLevel: effort.toUpperCase() } : { thinkingBudget: THINKING_BUDGETS[effort] };
}
