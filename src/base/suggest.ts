import { distance } from 'fastest-levenshtein';

const MOST_LISTED = 12;

/** Returns the candidate that `name` is most likely a misspelling of, if any is close. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const typed = name.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const known = candidate.toLowerCase();
    const edits = distance(typed, known);
    if (edits < bestDistance && edits < Math.max(typed.length, known.length)) {
      best = candidate;
      bestDistance = edits;
    }
  }
  return best;
}

/** Returns a hint for an unknown name: the nearest known name, or else a list of them. `plural` says what they are. */
export function suggest(name: string, candidates: Iterable<string>, plural: string): string {
  const known = [...new Set(candidates)];
  const match = nearest(name, known);
  if (match !== undefined) return `Did you mean "${match}"?`;
  if (known.length === 0) return `There are no ${plural}.`;
  const rest = known.length > MOST_LISTED ? `, and ${known.length - MOST_LISTED} more` : '';
  return `Known ${plural}: ${known.slice(0, MOST_LISTED).join(', ')}${rest}.`;
}
