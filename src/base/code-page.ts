import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

export const WESTERN_CODE_PAGE = 'windows-1252';

/** chardet names ISO pages, and this table gives the page that Windows would have saved in place of each. */
const WINDOWS_PAGES: Record<string, string> = {
  'iso-8859-1': WESTERN_CODE_PAGE,
  'iso-8859-2': 'windows-1250',
  'iso-8859-7': 'windows-1253',
  'iso-8859-8': 'windows-1255',
  'iso-8859-9': 'windows-1254',
};

/**
 * These pages are always scored: chardet does not know Excel's Mac and MS-DOS pages, and misses the others in a short
 * text.
 */
const USUAL_PAGES = [WESTERN_CODE_PAGE, 'windows-1250', 'windows-1251', 'macintosh', 'cp850'];

/** On a few words chardet's confidence is mostly chance, so the commonest page starts ahead. */
const WESTERN_HEAD_START = 20;
const ODDITY_WEIGHT = 300;
const SAMPLE_BYTES = 16_384;

/** These patterns match text that was decoded with the wrong page. */
const ODDITIES = new RegExp(
  [
    /[\u0080-\u009f\ufffd\p{Co}]/u,
    /\p{L}(?![\0-\x7f’´–—…·«»“”\xa0\xad\u3000-\u30ff\uff00-\uff60])[^\p{L}\p{M}](?=\p{L})/u,
    /\p{L}[‚„†‡ˆ‰¤¦¨¬¯¸÷\u2500-\u259f]/u,
    /\p{Ll}(?![A-Z])\p{Lu}/u,
    /[a-z](?![\p{sc=Latin}µ])\p{L}/u,
    /(?![\p{sc=Latin}µ])\p{L}[a-z]/u,
    /(?<!\p{L})[¡-ɏ]{3,}(?![a-zA-Z¡-ɏ])/u,
  ]
    .map((pattern) => pattern.source)
    .join('|'),
  'gu',
);

export function iconv(): typeof import('iconv-lite') {
  return require('iconv-lite');
}

/** Returns the likeliest encoding of bytes that are not Unicode. */
export function guessCodePage(bytes: Buffer): string {
  const sample = linesBeyondAscii(bytes);
  const highBytes = sample.filter((byte) => byte > 0x7f).length;
  let best = WESTERN_CODE_PAGE;
  let bestScore = Number.NEGATIVE_INFINITY;
  for (const [page, confidence] of candidatePages(sample)) {
    const oddities = iconv().decode(sample, page).match(ODDITIES)?.join('').length ?? 0;
    const headStart = page === WESTERN_CODE_PAGE ? WESTERN_HEAD_START : 0;
    const score = confidence + headStart - (ODDITY_WEIGHT * oddities) / highBytes;
    if (score > bestScore) {
      best = page;
      bestScore = score;
    }
  }
  return best;
}

function candidatePages(sample: Buffer): Map<string, number> {
  const chardet: typeof import('chardet') = require('chardet');
  const pages = new Map(USUAL_PAGES.map((page) => [page, 0]));
  for (const match of chardet.analyse(sample)) {
    const name = match.name.toLowerCase();
    const page = WINDOWS_PAGES[name] ?? name;
    if (name === 'ascii' || name.startsWith('utf') || !iconv().encodingExists(page)) continue;
    pages.set(page, Math.max(match.confidence, pages.get(page) ?? 0));
  }
  return pages;
}

/** Plain English lines say nothing about the page, and would drown the ones that do. */
function linesBeyondAscii(bytes: Buffer): Buffer {
  const stretches = bytes.toString('latin1').matchAll(/[\x80-\xff][^\r\n]{0,400}/g);
  const parts: Buffer[] = [];
  let size = 0;
  let previousEnd = 0;
  for (const { index, 0: stretch } of stretches) {
    const before = bytes.subarray(Math.max(previousEnd, index - 80), index);
    const start = index - before.length + Math.max(0, before.lastIndexOf('\n'));
    previousEnd = index + stretch.length;
    parts.push(bytes.subarray(start, previousEnd));
    size += previousEnd - start;
    if (size >= SAMPLE_BYTES) break;
  }
  return Buffer.concat(parts);
}
