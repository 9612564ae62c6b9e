import { isJsonObject, type Json } from '../../base/json.js';

// A value that is not yet known is walked through the workflow as a piece of text that says which value it is, and how
// many tokens it is likely to take. Being plain JSON, it passes through joins, groups and `passthrough` like any other.

const START = '@@unknown-';
/** Ignores letter case, since a template may have changed it. */
const UNKNOWN = /@@unknown-(\d+)-[\w-]+@@/gi;

export const CHARACTERS_PER_TOKEN = 4;

export function standInText(tokens: number, identity: string): string {
  return `${START}${Math.round(tokens)}-${identity}@@`;
}

export function holdsUnknown(value: Json | undefined): boolean {
  if (typeof value === 'string') return value.startsWith(START);
  if (Array.isArray(value)) return value.some(holdsUnknown);
  return isJsonObject(value) && Object.values(value).some(holdsUnknown);
}

/** Takes out of a text the unknown values that were printed into it, and counts their tokens. */
export function withoutUnknowns(text: string): { known: string; tokens: number } {
  let tokens = 0;
  const known = text.replace(UNKNOWN, (_, size: string) => {
    tokens += Number(size);
    return '';
  });
  return { known, tokens };
}

export function roughTokens(text: string): number {
  const { known, tokens } = withoutUnknowns(text);
  return tokens + Math.ceil(known.length / CHARACTERS_PER_TOKEN);
}

/**
 * Makes a stand-in's identity from a digest. It has no digits, so that nothing takes it for a card or a phone number.
 */
export function identityOf(digest: string): string {
  return digest.slice(0, 16).replace(/\d/g, (digit) => 'ghijklmnop'.charAt(Number(digit)));
}
