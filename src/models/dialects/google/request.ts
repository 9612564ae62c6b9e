import type { JsonObject } from '../../../values/json.js';
import type { WireMessage, WireRequest } from '../dialect.js';
import { withExtraBody } from '../extra-body.js';
import { versionOf } from './rules.js';

type Part = { text: string } | { inlineData: { mimeType: string; data: string } };
type ThinkingConfig = { thinkingLevel: string } | { thinkingBudget: number | undefined };

interface Body {
  systemInstruction?: { parts: Part[] };
  contents: { role: 'user' | 'model'; parts: Part[] }[];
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

/** Models before Gemini 3 take a number of tokens in place of a level. */
const THINKING_BUDGETS: Readonly<Record<string, number>> = { minimal: 512, low: 1024, medium: 8192, high: 24_576 };

/** The model is named in the path, and not in the body. The API lists its names with `models/` in front. */
export function modelPath(model: string): string {
  return `/v1beta/models/${encodeURIComponent(model.replace(/^models\//, ''))}`;
}

export function requestBody({ model, messages, format, parameters, maxTokens }: WireRequest): Body {
  const system = messages.filter(({ role }) => role === 'system').flatMap(partsOf);
  const turns = messages.filter(({ role }) => role !== 'system');
  const body: Body = {
    systemInstruction: system.length > 0 ? { parts: system } : undefined,
    contents: turns.map((turn) => ({ role: turn.role === 'assistant' ? 'model' : 'user', parts: partsOf(turn) })),
    generationConfig: {
      maxOutputTokens: maxTokens,
      temperature: parameters.temperature,
      topP: parameters.top_p,
      stopSequences: parameters.stop,
      seed: parameters.seed,
      frequencyPenalty: parameters.frequency_penalty,
      presencePenalty: parameters.presence_penalty,
      thinkingConfig: thinkingConfig(model, parameters.reasoning_effort),
      responseMimeType: format.kind === 'text' ? undefined : 'application/json',
      responseJsonSchema: format.kind === 'schema' ? format.schema : undefined,
    },
  };
  return withExtraBody(body, parameters.extra_body);
}

function partsOf({ content, attachments = [] }: WireMessage): Part[] {
  const files = attachments.map(({ mediaType, base64 }) => ({ inlineData: { mimeType: mediaType, data: base64 } }));
  return content === '' ? files : [{ text: content }, ...files];
}

function thinkingConfig(model: string, effort: string | undefined): ThinkingConfig | undefined {
  if (effort === undefined) return undefined;
  if (effort === 'none') return { thinkingBudget: 0 };
  const takesLevels = (versionOf(model) ?? 3) >= 3;
  return takesLevels ? { thinkingLevel: effort.toUpperCase() } : { thinkingBudget: THINKING_BUDGETS[effort] };
}
