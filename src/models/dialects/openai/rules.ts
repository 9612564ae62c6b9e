import type { SchemaRules } from '../../schema/convert.js';
import type { ModelTarget, RefusedParameter, SamplingParameters } from '../../types.js';
import { refuseEach, refuseMoreStops, refuseOtherEfforts, refuseOutside } from '../refusals.js';

const FORMATS = ['date-time', 'time', 'date', 'duration', 'email', 'hostname', 'ipv4', 'ipv6', 'uuid'];
const BOUNDS = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf', 'minItems', 'maxItems'];
const EFFORTS = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'];
const GROQ_EFFORTS = [
  { models: /gpt-oss/, efforts: ['low', 'medium', 'high'] },
  { models: /qwen3-/, efforts: ['none', 'default'] },
];
const MOST_STOPS = 4;

export const schemaRules: SchemaRules = {
  optionalAsNull: true,
  recursion: true,
  keeps(keyword, value) {
    if (keyword === 'format') return FORMATS.includes(String(value));
    if (keyword === 'pattern') return !/\(\?<?[=!]/.test(String(value));
    return BOUNDS.includes(keyword) && typeof value === 'number';
  },
  most: { properties: 5000, depth: 10, enumValues: 1000, characters: 120_000 },
};

export const azureSchemaRules: SchemaRules = {
  ...schemaRules,
  keeps: () => false,
  most: { properties: 100, depth: 5, enumValues: 500, characters: 15_000 },
};

/** These rules are for vendors that promise strict mode's shapes, and do not say which constraints they enforce. */
export const shapeOnlyRules: SchemaRules = { ...schemaRules, recursion: false, keeps: () => false };

/** `openai` also stands for any compatible server, where other makers' models follow other rules. */
export function isOpenAiModel({ vendor, model }: Pick<ModelTarget, 'vendor' | 'model'>): boolean {
  return (vendor === 'openai' || vendor === 'azure') && /^(?:gpt-\d|o\d|chatgpt-|ft:)/.test(model);
}

export function refusedParameters(target: ModelTarget, parameters: SamplingParameters): RefusedParameter[] {
  if (!isOpenAiModel(target)) return [];
  const { model } = target;
  const efforts = /^gpt-[34]/.test(model)
    ? refuseEach(parameters, ['reasoning_effort'], model)
    : refuseOtherEfforts(parameters, EFFORTS, model);
  return [...refusedSampling(model, parameters), ...refusedStops(model, parameters), ...efforts];
}

/** From 5.4 on, Chat Completions takes tools only without reasoning, and from 5.6 on the models reason by default. */
export function refusedTools(target: ModelTarget, { reasoning_effort: effort }: SamplingParameters) {
  const version = isOpenAiModel(target) ? versionOf(target.model) : 0;
  const reasons = effort === undefined ? version >= 5.6 : effort !== 'none' && version >= 5.4;
  return reasons
    ? { reason: `${target.model} takes no tools while it reasons.`, hint: 'Set "reasoning_effort: none".' }
    : undefined;
}

function versionOf(model: string): number {
  return model.includes('-chat') ? 0 : Number(/^gpt-(\d(?:\.\d+)?)(?!\d)/.exec(model)?.[1] ?? 0);
}

function refusedSampling(model: string, parameters: SamplingParameters): RefusedParameter[] {
  // The default value is let through by every model.
  const changed = (['temperature', 'top_p'] as const).filter((name) => parameters[name] !== 1);
  const version = versionOf(model);
  if (/^o\d/.test(model) || version === 5) return refuseEach(parameters, changed, model);
  // Later models take sampling parameters while they do not reason, and not all of them reason by default.
  const reasons = parameters.reasoning_effort !== undefined && parameters.reasoning_effort !== 'none';
  return version > 5 && reasons ? refuseEach(parameters, changed, model, 'set reasoning_effort: none') : [];
}

function refusedStops(model: string, parameters: SamplingParameters): RefusedParameter[] {
  if (/^(?:o3(?!-mini)|o4-mini)/.test(model)) return refuseEach(parameters, ['stop'], model);
  return refuseMoreStops(parameters, MOST_STOPS, model);
}

export function refusedByGroq({ model }: ModelTarget, parameters: SamplingParameters): RefusedParameter[] {
  const stops = refuseMoreStops(parameters, MOST_STOPS, model);
  if (/^(?:meta-)?llama/.test(model)) return [...stops, ...refuseEach(parameters, ['reasoning_effort'], model)];
  const efforts = GROQ_EFFORTS.find(({ models }) => models.test(model))?.efforts;
  return efforts ? [...stops, ...refuseOtherEfforts(parameters, efforts, model)] : stops;
}

export function refusedByMistral({ model }: ModelTarget, parameters: SamplingParameters): RefusedParameter[] {
  return [
    ...refuseOutside(parameters, 'temperature', [0, 1.5], model),
    ...refuseOtherEfforts(parameters, ['none', 'high'], model),
  ];
}
