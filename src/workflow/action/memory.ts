import { endpointOf, hasEmbeddings } from '../../models/index.js';
import type { ModelTarget } from '../../models/types.js';
import type { Memory } from '../plan.js';
import type { ActionParts } from './parts.js';
import { furtherTarget } from './target.js';

const DEFAULT_EXAMPLES = 3;
const DEFAULT_TOKENS = 2000;
const LEAST_BY_WORDS = 0.2;
const LEAST_BY_EMBEDDING = 0.4;

export function compileMemory(parts: ActionParts, first: ModelTarget | undefined): Memory | undefined {
  const written = parts.settings.values.memory;
  if (!written) return undefined;
  const {
    k = DEFAULT_EXAMPLES,
    max_tokens = DEFAULT_TOKENS,
    min_similarity,
    embedding: option,
  } = written === true ? {} : written;
  const embedding = option === undefined || first === undefined ? undefined : compileEmbedding(parts, option, first);
  const leastSimilarity = min_similarity ?? (embedding ? LEAST_BY_EMBEDDING : LEAST_BY_WORDS);
  return { most: k, mostTokens: max_tokens, leastSimilarity, embedding };
}

function compileEmbedding(
  { settings, compilation }: ActionParts,
  option: string,
  first: ModelTarget,
): Memory['embedding'] {
  const location = settings.locate('memory', 'embedding');
  const named = furtherTarget(compilation, option, first, location);
  if (named === undefined) return undefined;
  if (!hasEmbeddings(named)) {
    const hint = 'Name one of openai, google, cohere, mistral or ollama, or leave "embedding" out.';
    compilation.diagnostics.error(`${named.vendor} has no embedding models.`, location, hint);
    return undefined;
  }
  // A workflow that is tried on mock is to need no key and cost nothing.
  const target = { ...(first.vendor === 'mock' ? first : named), embeds: true };
  return { target, endpoint: endpointOf(target, compilation.project.env), location };
}
