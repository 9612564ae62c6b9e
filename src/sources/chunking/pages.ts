import type { Range } from './split.js';

/** The pages, from 1, that a range of a text lies on. White space at its ends does not count. */
export function pagesOf(text: string, { start, end }: Range, pageStarts: readonly number[]): number[] {
  const chunk = text.slice(start, end);
  const first = pageAt(start + Math.max(0, chunk.search(/\S/)), pageStarts);
  const last = Math.max(first, pageAt(start + chunk.trimEnd().length - 1, pageStarts));
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

export function pagesPlace(pages: readonly number[]): string {
  return pages.length === 1 ? `page ${pages[0]}` : `pages ${pages[0]}-${pages.at(-1)}`;
}

/** How many pages start at or before a position. */
function pageAt(position: number, pageStarts: readonly number[]): number {
  let low = 0;
  let high = pageStarts.length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if ((pageStarts[middle] ?? 0) <= position) low = middle + 1;
    else high = middle;
  }
  return low;
}
