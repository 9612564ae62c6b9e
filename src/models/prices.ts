import type { Provider } from '@pydantic/genai-prices';
import type { Pricing, Reply } from './types.js';
import { findVendor } from './vendors.js';

type Billed = Pick<Reply, 'vendor' | 'model' | 'usage'>;

export interface Prices {
  /** In US dollars, or undefined where the price or the usage is not known. */
  costOf(reply: Billed, pricing?: Pricing): number | undefined;
}

/** The cost of a free vendor's reply, or of one that `pricing` covers. Undefined means: ask `loadPrices`. */
export function costWithoutTable(reply: Billed, pricing?: Pricing): number | undefined {
  if (!pricing) return findVendor(reply.vendor)?.free ? 0 : undefined;
  const { inputPerMillion, outputPerMillion } = pricing;
  if (!reportsUsage(reply) && inputPerMillion + outputPerMillion > 0) return undefined;
  return (reply.usage.inputTokens * inputPerMillion + reply.usage.outputTokens * outputPerMillion) / 1_000_000;
}

/** Uses the prices that ship with the package, and fetches nothing. */
export async function loadPrices(): Promise<Prices> {
  const { calcPrice } = await import('@pydantic/genai-prices');
  const listings = new Map<string, Provider | undefined>();

  /** The vendor's price list cut down to this model, which spares a search for every reply. */
  function listingFor({ vendor, model }: Billed): Provider | undefined {
    const key = `${vendor}\n${model}`;
    if (!listings.has(key)) {
      const found = calcPrice({}, model, { providerId: vendor });
      listings.set(key, found ? { ...found.provider, models: [found.model] } : undefined);
    }
    return listings.get(key);
  }

  function costFromTable(reply: Billed): number | undefined {
    const provider = listingFor(reply);
    if (!provider || !reportsUsage(reply)) return undefined;
    const { inputTokens, outputTokens, cacheReadTokens = 0, cacheWriteTokens = 0 } = reply.usage;
    const usage = {
      // The table throws where a server reports more cached tokens than tokens.
      input_tokens: Math.max(inputTokens, cacheReadTokens + cacheWriteTokens),
      output_tokens: outputTokens,
      cache_read_tokens: cacheReadTokens,
      cache_write_tokens: cacheWriteTokens,
    };
    return calcPrice(usage, reply.model, { provider })?.total_price;
  }

  return { costOf: (reply, pricing) => costWithoutTable(reply, pricing) ?? costFromTable(reply) };
}

/** Some compatible servers count nothing, which does not make them free. */
function reportsUsage({ usage }: Billed): boolean {
  return usage.inputTokens + usage.outputTokens > 0;
}
