// Checks what the vendor has billed, by its own count and not by agac's.

import { expect } from 'vitest';
import type { BilledCall } from './playground.js';
import { type World, withFirstNames } from './world.js';

/** A call of the first model costs a dollar. The half is for a fallback's calls, which cost next to nothing. */
export const capFor = (calls: number) => calls + 0.5;

export class Bills {
  /** The dollars spent since a run last completed everything. */
  spent = 0;
  private readonly answered = { first: new Set<string>(), fallback: new Set<string>() };

  add(calls: BilledCall[], world: World, cap: number | undefined): void {
    const dollars = calls.filter(({ byFallback }) => !byFallback).length;
    this.spent += dollars;
    if (cap !== undefined && dollars > 0)
      expect(this.spent, 'the dollars spent since a run completed everything').toBeLessThanOrEqual(cap);

    const { first, fallback } = this.answered;
    for (const { action, request, byFallback } of calls.filter(({ isRefused }) => !isRefused)) {
      const { hasFallback } = world.actions.find(({ name }) => withFirstNames(name) === action);
      const wasAnswered = first.has(request) || (hasFallback && fallback.has(request));
      expect(wasAnswered, `paid twice, whatever the actions' names, for ${request}`).toBe(false);
      (byFallback ? fallback : first).add(request);
    }
  }

  forgetAnswers(): void {
    for (const requests of Object.values(this.answered)) requests.clear();
  }
}
