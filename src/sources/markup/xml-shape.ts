import type { Limit } from '../limits.js';
import { Unreadable } from '../reader.js';

// Every alternative also ends at the end of the text, so that unclosed markup is not searched again and again.
const MARKUP = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<[^<>"']*(?:(?:"[^"<]*"|'[^'<]*')[^<>"']*){0,1000}>?/gs;

/** Counts elements and refuses deep nesting, before a parser can run out of memory or stack. */
export function countXmlElements(xml: string, nesting: Limit): number {
  let count = 0;
  let depth = 0;
  for (const [tag] of xml.matchAll(MARKUP)) {
    if (tag[1] === '!' || tag[1] === '?') continue;
    if (tag[1] === '/') {
      depth = Math.max(0, depth - 1);
      continue;
    }
    count++;
    if (!tag.endsWith('/>') && ++depth > nesting.most) throw new Unreadable(nesting.refusal);
  }
  return count;
}
