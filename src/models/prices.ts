import type { ModelPrice } from '@pydantic/genai-prices';
import type { ModelTarget, Pricing, Reply, Usage } from './types.js';
import { canonicalVendor, findVendor } from './vendors.js';

type Billed = Pick<Reply, 'vendor' | 'model' | 'usage'>;

export interface Prices {
  /** Returns the cost in US dollars, or undefined where the price or the usage is not known. */
  costOf(reply: Billed, pricing?: Pricing, isBatch?: boolean): number | undefined;
}

/** Rates are in dollars for a million tokens of each kind, and for a million requests. */
interface Rates {
  input: number;
  output: number;
  cacheRead: number;
  cacheWrite: number;
  reasoning: number;
  request: number;
}

/** The price table does not give a vendor's discounts. */
interface Discounts {
  /** This share of the price is paid in a batch. */
  batch: number;
  /** A cached token in a batch gets the better of the two discounts, and not both. */
  oneDiscount?: boolean;
  /**
   * The cache rates are shares of the input price, given where all of a vendor's models agree. They apply to `pricing`.
   */
  cacheRead?: number;
  cacheWrite?: number;
}

const DISCOUNTS: Readonly<Record<string, Discounts>> = {
  openai: { batch: 0.5 },
  anthropic: { batch: 0.5, cacheRead: 0.1, cacheWrite: 1.25 },
  google: { batch: 0.5, oneDiscount: true },
  groq: { batch: 0.5, oneDiscount: true, cacheRead: 0.5 },
  mistral: { batch: 0.5, cacheRead: 0.1 },
};
/** Some prices depend on the date or the time of day. */
const LISTING_LIFE_MS = 60_000;

/** Prices a free vendor's reply, or a reply that `pricing` covers. If it returns undefined, ask `loadPrices`. */
export function costWithoutTable(reply: Billed, pricing?: Pricing, isBatch = false): number | undefined {
  if (!pricing) return findVendor(reply.vendor)?.free ? 0 : undefined;
  const { inputPerMillion: input, outputPerMillion: output } = pricing;
  if (!reportsUsage(reply.usage) && input + output > 0) return undefined;
  const discounts = discountsOf(reply);
  const cached = { cacheRead: input * (discounts.cacheRead ?? 1), cacheWrite: input * (discounts.cacheWrite ?? 1) };
  return costAt({ input, output, ...cached, reasoning: output, request: 0 }, reply, isBatch);
}

/** Uses the prices that ship with the package, and fetches nothing. */
export async function loadPrices(): Promise<Prices> {
  const { calcPrice } = await import('@pydantic/genai-prices');
  const listings = new Map<string, { price: ModelPrice | undefined; until: number }>();

  /** Searching the table takes far longer than working out a cost, so it is not done for every reply. */
  function listedPrice({ vendor, model }: Billed): ModelPrice | undefined {
    const key = `${vendor}\n${model}`;
    let listing = listings.get(key);
    if (!listing || listing.until < Date.now()) {
      const found = calcPrice({}, model, { providerId: canonicalVendor(vendor) ?? vendor });
      listing = { price: found?.model_price, until: Date.now() + LISTING_LIFE_MS };
      listings.set(key, listing);
    }
    return listing.price;
  }

  function costFromTable(reply: Billed, isBatch: boolean): number | undefined {
    const price = listedPrice(reply);
    if (!price || !reportsUsage(reply.usage)) return undefined;
    return costAt(ratesIn(price, reply.usage), reply, isBatch);
  }

  return {
    costOf: (reply, pricing, isBatch = false) =>
      costWithoutTable(reply, pricing, isBatch) ?? costFromTable(reply, isBatch),
  };
}

/** Tells whether this model's calls can be priced, as a cap in dollars needs. */
export async function hasPrice({ vendor, model }: ModelTarget, pricing?: Pricing): Promise<boolean> {
  const sample = { vendor, model, usage: { inputTokens: 1, outputTokens: 1 } };
  return (costWithoutTable(sample, pricing) ?? (await loadPrices()).costOf(sample)) !== undefined;
}

/** Some compatible servers count nothing, which does not make them free. */
export function reportsUsage(usage: Usage): boolean {
  return usage.inputTokens + usage.outputTokens > 0;
}

function discountsOf({ vendor }: Billed): Discounts {
  return DISCOUNTS[canonicalVendor(vendor) ?? ''] ?? { batch: 1 };
}

/** A long prompt moves the whole request to a dearer tier. */
function ratesIn(price: ModelPrice, { inputTokens }: Usage): Rates {
  function rate(name: string): number | undefined {
    const listed = price[name];
    if (typeof listed !== 'object') return listed;
    return listed.tiers.findLast(({ start }) => inputTokens > start)?.price ?? listed.base;
  }
  const input = rate('input_mtok') ?? 0;
  const output = rate('output_mtok') ?? 0;
  return {
    input,
    output,
    cacheRead: rate('cache_read_mtok') ?? input,
    // A lower figure in the table is a fee for storage, and the tokens are still paid for.
    cacheWrite: Math.max(input, rate('cache_write_mtok') ?? 0),
    reasoning: rate('output_reasoning_mtok') ?? output,
    request: (rate('requests_kcount') ?? 0) * 1000,
  };
}

function costAt(rates: Rates, reply: Billed, isBatch: boolean): number {
  const { inputTokens, outputTokens, cacheReadTokens = 0, cacheWriteTokens = 0, reasoningTokens = 0 } = reply.usage;
  const discounts = discountsOf(reply);
  const share = isBatch ? discounts.batch : 1;
  const cacheRead = discounts.oneDiscount ? Math.min(rates.cacheRead, rates.input * share) : rates.cacheRead * share;
  // Some servers report a part that is larger than its whole.
  const uncached =
    Math.max(0, inputTokens - cacheReadTokens - cacheWriteTokens) * rates.input +
    Math.max(0, outputTokens - reasoningTokens) * rates.output +
    cacheWriteTokens * rates.cacheWrite +
    reasoningTokens * rates.reasoning +
    rates.request;
  return (uncached * share + cacheReadTokens * cacheRead) / 1_000_000;
}
