import { hash, timingSafeEqual } from 'node:crypto';

/** The comparison takes the same time wherever the two secrets differ, and whatever their lengths. */
export function isSameSecret(given: string, expected: string): boolean {
  return timingSafeEqual(hash('sha256', given, 'buffer'), hash('sha256', expected, 'buffer'));
}
