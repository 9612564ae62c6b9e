import type { Compilation } from './compilation.js';
import { variablesIn } from './project/secrets.js';

/** Registers the secrets that `${NAME}` in these texts will bring in. */
export function noteVariables({ secrets }: Compilation, texts: readonly string[]): void {
  for (const name of texts.flatMap(variablesIn)) secrets.addIfSecret(name);
  for (const text of texts) secrets.addPasswordsIn(text);
}

/** Registers a text as a credential, whether it is written out or comes from `${NAME}`. */
export function noteSecret({ secrets }: Compilation, label: string, text: string): void {
  const names = variablesIn(text);
  for (const name of names) secrets.add(name);
  if (names.length === 0) secrets.add(label, withoutScheme(text));
}

export function noteHeaders(compilation: Compilation, headers: Record<string, string>): void {
  for (const [name, text] of Object.entries(headers)) {
    const label = name.toUpperCase().replace(/\W/g, '_');
    if (variablesIn(text).length > 0) noteSecret(compilation, label, text);
    else if (/auth|key|token|secret|cookie/i.test(name)) compilation.secrets.addWritten(label, withoutScheme(text));
  }
}

function withoutScheme(text: string): string {
  return text.replace(/^(?:Bearer|Basic|Token) /i, '');
}

export function textsOf(written: Record<string, string | number | boolean> = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(written).map(([name, value]) => [name, String(value)]));
}
