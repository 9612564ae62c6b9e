import { variablesIn } from '../project/secrets.js';
import type { Compilation } from './compilation.js';

/** Lets the secrets be found that `${NAME}` in these texts will bring in. What goes in a header always is one. */
export function noteVariables({ secrets }: Compilation, texts: readonly string[], { areSecret = false } = {}): void {
  for (const name of texts.flatMap(variablesIn)) {
    if (areSecret) secrets.add(name);
    else secrets.addIfSecret(name);
  }
}

export function textsOf(written: Record<string, string | number | boolean> = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(written).map(([name, value]) => [name, String(value)]));
}
