/** Quotes a word so that it can be pasted into a shell. A secret's `${NAME}` becomes a variable that must be set. */
export function shellQuote(word: string): string {
  const [, start, name] = /^((?:--var=)?\w+=)\$\{(\w+)\}$/.exec(word) ?? [];
  if (name !== undefined) return `${start}"\${${name}:?}"`;
  return /^[\w./:=@,+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
