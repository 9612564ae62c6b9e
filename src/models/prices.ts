import type { ModelPrice } from '@pydantic/genai-prices';
import { bareName } from './dialects/google/model-names.js';
import { hasCacheBreakpoints, isOpenAiModel } from './dialects/openai/model-names.js';
import { possiblePrices } from './service-tier.js';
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

/** Holds what the table says of one model. */
interface Listing {
  standard: ModelPrice;
  byTier: Map<string, ModelPrice>;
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
const OPENAI_CACHE_WRITE = 1.25;
/** Some prices depend on the date or the time of day. */
const LISTING_LIFE_MS = 60_000;

/** Prices a free vendor's reply, or a reply that `pricing` covers. If it returns undefined, ask `loadPrices`. */
export function costWithoutTable(reply: Billed, pricing?: Pricing, isBatch = false): number | undefined {
  if (!pricing) return findVendor(reply.vendor)?.free ? 0 : undefined;
  const { inputPerMillion: input, outputPerMillion: output } = pricing;
  if (!reportsUsage(reply.usage) && input + output > 0) return undefined;
  const cached = { cacheRead: input * (discountsOf(reply).cacheRead ?? 1), cacheWrite: input * cacheWriteShare(reply) };
  return costAt({ input, output, ...cached, reasoning: output, request: 0 }, reply, isBatch);
}

/** Gives the names under which the price table lists a vendor and its model. */
export function namesInTable({ vendor, model }: Pick<ModelTarget, 'vendor' | 'model'>) {
  const providerId = canonicalVendor(vendor) ?? vendor;
  return { providerId, model: providerId === 'google' ? bareName(model) : model };
}

/** Uses the prices that ship with the package, and fetches nothing. */
export async function loadPrices(): Promise<Prices> {
  const { calcPrice } = await import('@pydantic/genai-prices');
  const listings = new Map<string, { listing: Listing | undefined; until: number }>();

  function findListing(billed: Billed): Listing | undefined {
    const { providerId, model } = namesInTable(billed);
    const standard = calcPrice({}, model, { providerId })?.model_price;
    // Azure has OpenAI's tiers, which the table gives only for OpenAI.
    return standard && { standard, byTier: tiersOf(providerId === 'azure' ? 'openai' : providerId, model) };
  }

  function tiersOf(providerId: string, model: string): Listing['byTier'] {
    const variants = calcPrice({}, model, { providerId })?.model.price_variants ?? [];
    const byTier: Listing['byTier'] = new Map();
    for (const tier of variants.flatMap(({ when }) => when.service_tier ?? [])) {
      const found = calcPrice({}, model, { providerId, priceContext: { service_tier: tier } });
      if (found) byTier.set(tier, found.model_price);
    }
    return byTier;
  }

  /** Searching the table takes far longer than working out a cost, so it is not done for every reply. */
  function listingFor(reply: Billed): Listing | undefined {
    const key = `${reply.vendor}\n${reply.model}`;
    let kept = listings.get(key);
    if (!kept || kept.until < Date.now()) {
      kept = { listing: findListing(reply), until: Date.now() + LISTING_LIFE_MS };
      listings.set(key, kept);
    }
    return kept.listing;
  }

  function costFromTable(reply: Billed, isBatch: boolean): number | undefined {
    const listing = listingFor(reply);
    if (!listing || !reportsUsage(reply.usage)) return undefined;
    // A batch has its own prices, whatever the tier.
    const tiered = isBatch ? [] : possiblePrices(reply.usage.serviceTier, listing.byTier);
    const prices = tiered.length > 0 ? tiered : [listing.standard];
    return Math.max(...prices.map((price) => costAt(ratesIn(price, reply.usage), reply, isBatch)));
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

function cacheWriteShare(reply: Billed): number {
  const named = { vendor: canonicalVendor(reply.vendor) ?? '', model: reply.model };
  // An Azure deployment of any name may be a model that charges for writing.
  const charges = isOpenAiModel(named) ? hasCacheBreakpoints(named) : named.vendor === 'azure';
  return charges ? OPENAI_CACHE_WRITE : (discountsOf(reply).cacheWrite ?? 1);
}

/** A long prompt makes the whole request dearer. */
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
