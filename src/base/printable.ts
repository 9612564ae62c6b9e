// This matches control characters other than line feeds and tabs, and the marks that reverse the direction of text.
const UNPRINTABLE = /(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/**
 * Escapes whatever could control a terminal. The escapes are JSON's, so JSON text stays valid and keeps its meaning.
 */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
