import { compileEmbeddingModel } from '../../../workflow/action/model.js';
import type { Model } from '../../../workflow/plan.js';
import type { LlmCompiler } from '../keys.js';
import type { Memory } from '../work.js';

const DEFAULT_EXAMPLES = 3;
const DEFAULT_TOKENS = 2000;
const LEAST_BY_WORDS = 0.2;
const LEAST_BY_EMBEDDING = 0.4;

export function compileMemory(compiler: LlmCompiler, first: Model | undefined): Memory | undefined {
  const written = compiler.settings.values.memory;
  if (!written) return undefined;
  const {
    k = DEFAULT_EXAMPLES,
    max_tokens = DEFAULT_TOKENS,
    min_similarity,
    embedding: option,
  } = written === true ? {} : written;
  const embedding =
    option === undefined || first === undefined
      ? undefined
      : compileEmbeddingModel(compiler, first, { value: option, path: ['memory', 'embedding'] });
  const leastSimilarity = min_similarity ?? (embedding ? LEAST_BY_EMBEDDING : LEAST_BY_WORDS);
  return { most: k, mostTokens: max_tokens, leastSimilarity, embedding };
}
