import type { FakeCall, FakeResponse } from './types.js';

/** Each server words its refusal in its own way, and some give no numbers. */
export const REFUSALS = {
  vllm: (window, input, limit) =>
    `This model's maximum context length is ${window} tokens. However, you requested ${input + limit} tokens (${input} in the messages, ${limit} in the completion).`,
  'newer vllm': (window, input, limit) =>
    `This model's maximum context length is ${window} tokens. However, you requested ${limit} output tokens and your prompt contains at least ${Math.max(input, window - limit + 1)} input tokens.`,
  anthropic: (window, input, limit) =>
    `input length and \`max_tokens\` exceed context limit: ${input} + ${limit} > ${window}`,
  tgi: (window, input, limit) =>
    `\`inputs\` tokens + \`max_new_tokens\` must be <= ${window}. Given: ${input} \`inputs\` tokens and ${limit} \`max_new_tokens\``,
  groq: () => 'Please reduce the length of the messages or completion.',
};

interface Limits {
  window?: number;
  outputCap?: number;
  /** The answer takes this many tokens, its thoughts included. */
  needs?: number;
  words?: keyof typeof REFUSALS;
}

export function limitOf({ body }: FakeCall): number | undefined {
  const { generationConfig, options } = body;
  return body.max_completion_tokens ?? body.max_tokens ?? generationConfig?.maxOutputTokens ?? options?.num_predict;
}

/** Answers as a server does that has a window and an output cap, and that stops an answer at the request's limit. */
export function withLimits({ window = Infinity, outputCap = Infinity, needs = 10, words = 'vllm' }: Limits) {
  const refuse = (message: string) => ({ status: 400, body: { error: { message } } });
  return (call: FakeCall): FakeResponse => {
    const inputTokens = Math.ceil(call.prompt.length / 4);
    const limit = limitOf(call) ?? 0;
    if (limit > outputCap)
      return refuse(`max_tokens is too large: ${limit}. This model supports at most ${outputCap} completion tokens.`);
    if (inputTokens + limit > window) return refuse(REFUSALS[words](window, inputTokens, limit));
    const outputTokens = Math.min(needs, limit || window - inputTokens);
    const cutOff = outputTokens < needs ? { text: 'Half of', finish: 'truncated' } : {};
    return { ...cutOff, usage: { inputTokens, outputTokens } };
  };
}

/** Older llama.cpp servers give their sizes only beside the message, and the oldest of them with a 500. */
export function olderLlamaCpp(n_ctx: number, status = 400) {
  const message = 'the request exceeds the available context size. try increasing the context size';
  return ({ prompt }: FakeCall): FakeResponse => {
    const n_prompt_tokens = Math.ceil(prompt.length / 4);
    const error = { code: status, message, type: 'exceed_context_size_error', n_prompt_tokens, n_ctx };
    return n_prompt_tokens > n_ctx ? { status, body: { error } } : undefined;
  };
}

/** OpenRouter holds a request's limit, or else its model's, against the credit that is left. */
export function withCreditFor(tokens: number, limits: Limits = {}) {
  return (call: FakeCall): FakeResponse => {
    const limit = limitOf(call) ?? 65_536;
    const message = `This request requires more credits, or fewer max_tokens. You requested up to ${limit} tokens, but can only afford ${tokens}.`;
    return limit > tokens ? { status: 402, body: { error: { message, code: 402 } } } : withLimits(limits)(call);
  };
}

/** Answers as a server does that cuts a prompt down to this many tokens, and says so only in its usage. */
export function cuttingTo(tokens: number) {
  return ({ prompt }: FakeCall): FakeResponse => ({
    usage: { inputTokens: Math.min(tokens, Math.ceil(prompt.length / 4)), outputTokens: 5 },
  });
}
