import type { Compilation } from './compilation.js';
import { variablesIn } from './project/secrets.js';

/** Registers the secrets that `${NAME}` in these texts will bring in. */
export function noteVariables({ secrets }: Compilation, texts: readonly string[]): void {
  for (const name of texts.flatMap(variablesIn)) secrets.addIfSecret(name);
}

/** Registers a text as secret, whether it is written out or comes from `${NAME}`. */
export function noteSecret({ secrets }: Compilation, label: string, text: string): void {
  const names = variablesIn(text);
  for (const name of names) secrets.add(name);
  if (names.length === 0) secrets.add(label, text.replace(/^(?:Bearer|Basic|Token) /i, ''));
}

export function noteHeaders(compilation: Compilation, headers: Record<string, string>): void {
  for (const [name, text] of Object.entries(headers)) {
    const isSecret = variablesIn(text).length > 0 || /auth|key|token|secret|cookie/i.test(name);
    if (isSecret) noteSecret(compilation, name.toUpperCase().replace(/\W/g, '_'), text);
  }
}

export function textsOf(written: Record<string, string | number | boolean> = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(written).map(([name, value]) => [name, String(value)]));
}
