import { costWithoutTable, loadPrices, type Prices } from '../../models/index.js';
import type { ModelTarget, Pricing, Usage } from '../../models/types.js';

/** A model, and what is known of its price. */
export interface PricedTarget {
  target: ModelTarget;
  pricing?: Pricing;
}

/** What a call uses, or may. `usd` is null where its price is not known. */
export interface Amount {
  usd: number | null;
  tokens: number;
}

/** Prices usage. The table of prices is loaded only if some model needs it. */
export class Costs {
  private prices: Prices | undefined;

  /** Resolves to a function that prices this model's usage at once. */
  async meterFor({ target, pricing }: PricedTarget, isBatch: boolean): Promise<(usage: Usage) => Amount> {
    const { vendor, model } = target;
    const probe = { vendor, model, usage: { inputTokens: 1, outputTokens: 1 } };
    if (costWithoutTable(probe, pricing) === undefined) this.prices ??= await loadPrices();
    const costOf = this.prices?.costOf ?? costWithoutTable;
    return (usage) => ({
      usd: costOf({ vendor, model, usage }, pricing, isBatch) ?? null,
      tokens: usage.inputTokens + usage.outputTokens,
    });
  }
}
