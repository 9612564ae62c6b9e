import { isOpenAiModel } from '../dialects/openai/model-names.js';
import { namesInTable } from '../prices.js';
import type { ModelRequest, ModelTarget } from '../types.js';
import { findVendor } from '../vendors.js';
import { closeInputTokens, likelyInputTokens } from './likely.js';
import { type SizeRefusal, sizeRefusalIn } from './size-refusal.js';
import { worstCaseUsage } from './worst-case.js';

/** Hardly any model has a smaller window, so a smaller request needs no look into the price table. */
export const SMALLEST_LISTED = 4000;
/** A model counts at least this share of agac's count. Other makers' tokenizers may suit a language far better. */
const FEWEST_TOKENS = { openAi: 0.9, others: 0.6 };
/** A request whose rough count is below this share of the window is not counted closely. */
const CLEARLY_FITS = 0.7;

export interface WindowSize {
  tokens: number;
  /** `namesake` is the table's window for a model on the user's own server, which may have another. */
  source: 'key' | 'refusal' | 'table' | 'namesake';
}

/** The real window may be so many times the known one. Vendors widen windows, and the table lags behind. */
const MAY_BE_WIDER: Record<WindowSize['source'], number> = { key: 1, refusal: 1, table: 2, namesake: Infinity };

export function isListed({ source }: WindowSize): boolean {
  return source === 'table' || source === 'namesake';
}

/** Says by how much a request is too large for a window. */
export interface Overflow {
  window: WindowSize;
  inputTokens: number;
  /** It is too large however the model counts. Any other request might fit, and only its server can tell. */
  isCertain: boolean;
}

/** A model, with the window that the workflow gives it. */
export interface SizedTarget {
  target: ModelTarget;
  contextWindow?: number;
}

/** Keeps what a run knows of each model's window. */
export class ContextWindows {
  private readonly windows = new Map<string, ContextWindow>();

  of({ target, contextWindow }: SizedTarget): ContextWindow {
    const key = `${target.vendor}\n${target.baseUrl}\n${target.model}\n${contextWindow}`;
    const window = this.windows.get(key) ?? new ContextWindow(target, contextWindow);
    this.windows.set(key, window);
    return window;
  }
}

/** Knows how much one model takes: from `context_window`, from the price table, and from its server's refusals. */
export class ContextWindow {
  /** A refusal has said that the model writes at most this many tokens. */
  outputCap: number | undefined;
  /** Refusals that gave no numbers suggest this window. It only chooses the limit that is tried first. */
  guessed: number | undefined;
  /** A refusal has said that the account's credit pays for an answer of about this many tokens. */
  affordable: number | undefined;
  /** Counts the tokens of the longest complete answer that was asked for with a limit of agac's own. */
  longestAnswer = 0;
  private revealed: number | undefined;
  private listed: Promise<WindowSize | undefined> | undefined;

  constructor(
    readonly target: ModelTarget,
    private readonly stated: number | undefined,
  ) {}

  get isRevealed(): boolean {
    return this.revealed !== undefined;
  }

  /** What the server says counts before the table, and before a key that promises more. */
  async size(): Promise<WindowSize | undefined> {
    const { stated, revealed } = this;
    if (revealed !== undefined && revealed < (stated ?? Infinity)) return { tokens: revealed, source: 'refusal' };
    if (stated !== undefined) return { tokens: stated, source: 'key' };
    this.listed ??= listedSize(this.target);
    return this.listed;
  }

  /**
   * Resolves to undefined if the request and its `max_tokens` are likely to fit, or the window is not known.
   * `moreTokens` is a guess at text that the request does not hold yet.
   */
  async overflowOf(request: ModelRequest, moreTokens = 0): Promise<Overflow | undefined> {
    const { target, stated = SMALLEST_LISTED, revealed = Infinity } = this;
    const besides = moreTokens + (request.maxTokens ?? 0);
    const most = worstCaseUsage(target, request).inputTokens + besides;
    if (most <= Math.min(stated, revealed)) return undefined;
    const window = await this.size();
    if (window === undefined || most <= window.tokens) return undefined;
    if ((await likelyInputTokens(target, request)) + besides < window.tokens * CLEARLY_FITS) return undefined;

    const { text, attachments } = await closeInputTokens(target, request);
    if (text + attachments + besides <= window.tokens) return undefined;
    // Some servers lower `max_tokens` by themselves, and what an attachment takes is only a guess.
    const fewest = text * (isOpenAiModel(target) ? FEWEST_TOKENS.openAi : FEWEST_TOKENS.others);
    const isCertain = fewest > window.tokens * MAY_BE_WIDER[window.source];
    return { window, inputTokens: text + attachments + moreTokens, isCertain };
  }

  /** Says whether a request is large enough to be refused by some models, while this one's window is not known. */
  async isInDoubt(request: ModelRequest, moreTokens: number): Promise<boolean> {
    if (this.target.vendor === 'mock' || (await this.size()) !== undefined) return false;
    return (await likelyInputTokens(this.target, request)) + moreTokens > SMALLEST_LISTED;
  }

  /** Says whether a failure with this reason was a refusal for size, and remembers what it reveals. */
  learnFrom(reason: string): SizeRefusal | undefined {
    const refusal = sizeRefusalIn(reason);
    // A gateway may have several servers behind one name, and a request fits if it fits the largest.
    if (refusal?.window) this.revealed = Math.max(refusal.window, this.revealed ?? 0);
    this.outputCap = refusal?.outputCap ?? this.outputCap;
    return refusal;
  }
}

async function listedSize(target: ModelTarget): Promise<WindowSize | undefined> {
  if (findVendor(target.vendor)?.free) return undefined;
  const { calcPrice } = await import('@pydantic/genai-prices');
  const { providerId, model } = namesInTable(target);
  const tokens = calcPrice({}, model, { providerId })?.model.context_window;
  return tokens ? { tokens, source: target.baseUrl === undefined ? 'table' : 'namesake' } : undefined;
}
