import { type Json, type JsonObject, setField } from '../../base/json.js';
import type { OpenFile } from '../open-file.js';
import { inBatches, recordOf, withinRecordLimit } from '../reader.js';
import type { SourceItem } from '../types.js';
import { parseXml, type XmlElement } from '../xml/parse.js';

const DECLARED_ENCODING = /^\s*<\?xml[^>]+encoding\s*=\s*["']([\w-]+)/;
/** These attributes say how the file is written, and hold none of its data. */
const ABOUT_THE_MARKUP = /^(?:xmlns(?::|$)|xsi:\w*[sS]chemaLocation$)/;
const MOST_NAMED = 10;

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const declared = DECLARED_ENCODING.exec(await file.opening())?.[1];
  const xml = await file.wholeText(file.limits.fileBytes, { declared });
  if (/\S/.test(xml)) yield* inBatches(itemsOf(parseXml(xml, file.limits), file));
}

function* itemsOf(root: XmlElement, file: OpenFile): Generator<SourceItem> {
  const children = elementsIn(root);
  const groups = byName(children);
  const hasOneRecord = isListOfOne(root);
  const isRecord = ({ name }: XmlElement): boolean => hasOneRecord || (groups.get(name)?.length ?? 0) > 1;
  const records = children.filter(isRecord);
  if (records.length === 0) {
    if (valueOfElement(root) !== '') yield withinRecordLimit(recordOf(valueOfElement(root), ''), file.limits);
    return;
  }

  const leftOut = [
    ...attributesOf(root).map(([name]) => `the attribute ${name}`),
    ...children.filter((child) => !isRecord(child)).map(({ name }) => `<${name}>`),
    ...(hasOwnText(root) ? ['its own text'] : []),
  ];
  if (leftOut.length > 0) {
    const named = leftOut.slice(0, MOST_NAMED).join(', ') + (leftOut.length > MOST_NAMED ? ' and more' : '');
    file.note(`Each <${records[0]?.name}> is a record. The rest of <${root.name}> was not read: ${named}.`);
  }
  for (const [index, record] of records.entries()) {
    yield withinRecordLimit(recordOf(valueOfElement(record), `item ${index + 1}`), file.limits);
  }
}

/**
 * A file with one item must read like a file with many. A root with attributes counts as a list only if its name
 * suggests so, as `<books>` does around `<book>`.
 */
function isListOfOne(root: XmlElement): boolean {
  const [only, other] = elementsIn(root);
  if (only === undefined || other !== undefined || hasOwnText(root) || isPlainText(only)) return false;
  const itemStem = only.name.toLowerCase().replace(/y$/, '');
  return attributesOf(root).length === 0 || root.name.toLowerCase().startsWith(itemStem);
}

function valueOfElement(element: XmlElement): Json {
  if (isPlainText(element)) return textIn(element).trim();
  const groups = byName(elementsIn(element));
  const hasText = hasOwnText(element);
  const object: JsonObject = {};
  for (const [name, value] of attributesOf(element)) {
    const isTaken = groups.has(name) || (hasText && name === 'content');
    setField(object, isTaken ? `@${name}` : name, value);
  }
  for (const [name, group] of groups) {
    const values = group.map(valueOfElement);
    setField(object, name, values.length > 1 ? values : (values[0] ?? ''));
  }
  // The text includes the children's words in their places, so that marked-up prose still reads.
  if (hasText) object[groups.has('content') ? '#text' : 'content'] = textIn(element).trim();
  return object;
}

function isPlainText(element: XmlElement): boolean {
  return attributesOf(element).length === 0 && elementsIn(element).length === 0;
}

function attributesOf({ attributes }: XmlElement): XmlElement['attributes'] {
  return attributes.filter(([name]) => !ABOUT_THE_MARKUP.test(name));
}

function elementsIn({ children }: XmlElement): XmlElement[] {
  return children.filter((child) => typeof child !== 'string');
}

function hasOwnText({ children }: XmlElement): boolean {
  return children.some((child) => typeof child === 'string' && /\S/.test(child));
}

function textIn({ children }: XmlElement): string {
  return children.reduce<string>((text, child) => text + (typeof child === 'string' ? child : textIn(child)), '');
}

function byName(elements: XmlElement[]): Map<string, XmlElement[]> {
  const groups = new Map<string, XmlElement[]>();
  for (const element of elements) {
    const group = groups.get(element.name) ?? [];
    groups.set(element.name, group);
    group.push(element);
  }
  return groups;
}
