// Some servers cut a prompt down to their window, answer as if it were whole, and show that only in their usage.

import type { Message, Usage } from '../types.js';
import { tokensInText } from './likely.js';

/** A cut leaves at least half a window. A lower count is made up, or is what a cache has left to read. */
const FEWEST_AT_EDGE = 500;
const FEWEST_ELSEWHERE = 1500;
/** Windows are powers of two or multiples of this, and a server keeps a few tokens more or fewer. */
const WINDOW_STEP = 4096;
const EDGE_TOLERANCE = 8;
/** Of agac's own count, another tokenizer may well give the first share, and hardly ever the second. */
const SHARE_AT_EDGE = { likely: 0.95, certain: 0.75 };
/** No way of counting gives this share of the lowest of three: tokens, words, and characters divided by four. */
const SHARE_ELSEWHERE = 0.7;
const ROUGH_TOLERANCE = 0.02;
const CHARACTERS_PER_TOKEN = 4;
/** A longer run counts as several words, since some scripts have no spaces. */
const WORD = /\S{1,12}/g;

export interface CutPrompt {
  sentTokens: number;
  readTokens: number;
  /** Otherwise the count may come of a cache or of an unusual tokenizer. */
  isCertain: boolean;
}

interface SentPrompt {
  messages(): readonly Message[];
  /** So many characters are the same for every record. A server may have cached them, and not count them. */
  sharedCharacters(): number;
  statedWindow: number | undefined;
}

/** Attachments, schemas and tools only add to a server's count, so the text alone is compared with it. */
export async function cutPromptOf(usage: Usage, sent: SentPrompt): Promise<CutPrompt | undefined> {
  const { inputTokens: readTokens, cacheReadTokens = 0 } = usage;
  if (readTokens < FEWEST_AT_EDGE) return undefined;
  const isAtEdge = isAtEdgeOfWindow(readTokens, sent.statedWindow);
  if (!isAtEdge && readTokens < FEWEST_ELSEWHERE) return undefined;
  // Some gateways leave the cached tokens out of the total.
  const counted = readTokens + cacheReadTokens;
  const messages = sent.messages();
  const characters = messages.reduce((sum, { content }) => sum + content.length, 0);
  if (!isAtEdge && counted >= (characters / CHARACTERS_PER_TOKEN) * SHARE_ELSEWHERE) return undefined;

  const text = messages.map(({ content }) => content).join('\n');
  const sentTokens = Math.round(await tokensInText(text));
  const cut = (isCertain: boolean) => ({ sentTokens, readTokens, isCertain });
  const roughCounts = [text.match(WORD)?.length ?? 0, characters / CHARACTERS_PER_TOKEN];
  if (isAtEdge) {
    // A server that only estimates its count may meet an edge by chance.
    if (roughCounts.some((count) => Math.abs(count - readTokens) <= readTokens * ROUGH_TOLERANCE)) return undefined;
    const share = (cacheReadTokens > readTokens ? counted : readTokens) / sentTokens;
    return share < SHARE_AT_EDGE.likely ? cut(share < SHARE_AT_EDGE.certain) : undefined;
  }
  const fewest = Math.min(sentTokens, ...roughCounts) * SHARE_ELSEWHERE;
  if (counted >= fewest) return undefined;
  const isSaidToFit = sentTokens <= (sent.statedWindow ?? 0);
  return cut(!isSaidToFit && counted < fewest * (1 - sent.sharedCharacters() / characters));
}

/** Ollama keeps a whole window or half of one. */
export function isAtEdgeOfWindow(tokens: number, stated = 0): boolean {
  const powerOfTwo = 2 ** Math.round(Math.log2(tokens));
  const edges = [powerOfTwo, Math.round(tokens / WINDOW_STEP) * WINDOW_STEP, stated, stated / 2];
  return edges.some((edge) => Math.abs(tokens - edge) <= EDGE_TOLERANCE);
}
