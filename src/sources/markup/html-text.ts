import { compile, type FormatCallback } from 'html-to-text';
import { Parser } from 'htmlparser2';
import { type Limit, requireMemory } from '../limits.js';
import { Unreadable } from '../reader.js';
import { formatTable } from './html-table.js';

const MEMORY_PER_ELEMENT = 700;
const MEMORY_PER_CHARACTER = 20;

const formatHeading: FormatCallback = (element, formatNodes, builder) => {
  const marks = '#'.repeat(Number(element.name?.slice(1)));
  builder.openBlock({ leadingLineBreaks: 2 });
  formatNodes(element.children, builder);
  builder.closeBlock({ trailingLineBreaks: 2, blockTransform: (text) => text.trim() && `${marks} ${text.trim()}` });
};

const formatImage: FormatCallback = (element, _formatNodes, builder) => {
  const description: string | undefined = element.attribs?.alt?.trim();
  if (description) builder.addInline(`[${description}]`);
};

function formatAs(format: string, selectors: string[]): { selector: string; format: string }[] {
  return selectors.map((selector) => ({ selector, format }));
}

const convert = compile({
  wordwrap: false,
  // The whole page is converted, with its title and any text that stands outside its body.
  baseElements: { selectors: [] },
  // The default cuts a long page short.
  limits: { maxInputLength: Number.POSITIVE_INFINITY },
  formatters: { markedHeading: formatHeading, rows: formatTable, description: formatImage },
  selectors: [
    ...formatAs('skip', ['script', 'style', 'template', 'a[href^="#footnote-ref-"]', 'a[href^="#endnote-ref-"]']),
    ...formatAs('markedHeading', ['h1', 'h2', 'h3', 'h4', 'h5', 'h6']),
    ...formatAs('paragraph', ['title', 'dl', 'figure', 'hr']),
    ...['dt', 'dd', 'figcaption', 'address', 'summary', 'details', 'fieldset', 'legend', 'option', 'center'].map(
      (selector) => ({ selector, format: 'block', options: { leadingLineBreaks: 1, trailingLineBreaks: 1 } }),
    ),
    { selector: 'a', format: 'inline' },
    { selector: 'img', format: 'description' },
    { selector: 'input[type="checkbox"]', format: 'inlineString', options: { string: '☐' } },
    { selector: 'input[type="checkbox"][checked]', format: 'inlineString', options: { string: '☒' } },
    // Unmarked, ten squared would read as 102.
    { selector: 'sup', format: 'inlineSurround', options: { prefix: '^', suffix: '' } },
    { selector: 'table', format: 'rows' },
    { selector: 'ul', options: { itemPrefix: '- ' } },
  ],
});

/** Returns what a reader sees of a page, with headings, lists and table rows marked as in Markdown. */
export function textOfHtml(html: string, nesting: Limit): string {
  requireMemory(countElements(html, nesting) * MEMORY_PER_ELEMENT + html.length * MEMORY_PER_CHARACTER);
  return convert(html).trim();
}

/** Uses the converter's own parser, which knows the tags that need no closing. */
function countElements(html: string, nesting: Limit): number {
  let count = 0;
  let depth = 0;
  const parser = new Parser({
    onopentagname() {
      count++;
      if (++depth > nesting.most) throw new Unreadable(nesting.refusal);
    },
    onclosetag() {
      depth--;
    },
  });
  parser.end(html);
  return count;
}
