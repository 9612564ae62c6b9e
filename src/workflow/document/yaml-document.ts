import { isScalar, type Scalar } from 'yaml';
import type { Diagnostics, Location } from '../../base/diagnostic.js';
import { messageOf } from '../../base/errors.js';
import { readTextFile } from '../../base/text-file.js';
import { fileSource, type TemplateText } from '../language/template/source.js';
import type { Path, YamlDocument } from './types.js';
import { isBlockScalar, YamlTree } from './yaml-tree.js';
import { yamlValue } from './yaml-value.js';

/** Each pattern matches one character of a scalar's value, as that style of quotes writes it. */
const WRITTEN_CHARACTER: Partial<Record<Scalar.Type, RegExp>> = {
  QUOTE_DOUBLE: /\\(?:x..|u.{4}|U.{8}|[\s\S])|\S/gu,
  QUOTE_SINGLE: /''|\S/gu,
};
const ESCAPED_SPACE = /^\\[\snrtvf_LP]/;

/** Reads YAML or JSON that is not a template. */
export function readYamlDocument(file: string, diagnostics: Diagnostics): YamlDocument {
  const source = readSource(file, diagnostics);
  if (source === undefined) return unreadableDocument(file);
  const tree = new YamlTree(source.text);
  return { value: yamlValue(tree, source, diagnostics), ...locators(tree, source) };
}

export function readSource(file: string, diagnostics: Diagnostics): TemplateText | undefined {
  try {
    return fileSource(file, readTextFile(file));
  } catch (error) {
    diagnostics.error(`${file} cannot be read: ${messageOf(error)}`);
    return undefined;
  }
}

export function unreadableDocument(file: string): YamlDocument {
  const locate = (): Location => ({ file, line: 1, column: 1 });
  return { value: undefined, locate, locateWithin: locate };
}

/** `source` maps the offsets of `tree` to the user's files. */
export function locators(tree: YamlTree, source: TemplateText): Omit<YamlDocument, 'value'> {
  function locate(path: Path, part: 'key' | 'value' = 'value'): Location {
    const { key, value, exact } = tree.find(path);
    const isEmpty = !value || value.range[0] === value.range[1];
    const node = part === 'key' || !exact || isEmpty ? (key ?? value) : value;
    return node ? source.locate(node.range[0], node.range[1] - node.range[0]) : source.locate(0, 0);
  }

  function locateWithin(path: Path, offset: number, length: number): Location {
    const { value, exact } = tree.find(path);
    const scalar = tree.resolve(value);
    if (!exact || !isScalar(scalar)) return locate(path);
    // Indentation and folding change only white space, so the other characters pair up in order.
    const countVisible = (end: number) => scalar.source.slice(0, end).match(/\S/gu)?.length ?? 0;
    const written = visibleCharacters(scalar, tree.text).slice(countVisible(offset), countVisible(offset + length));
    const [first] = written;
    const last = written.at(-1);
    return first && last ? source.locate(first.start, last.end - first.start) : locate(path);
  }

  return { locate, locateWithin };
}

function visibleCharacters(scalar: Scalar.Parsed, text: string): { start: number; end: number }[] {
  const pattern = scalar.type && WRITTEN_CHARACTER[scalar.type];
  let [start, end] = scalar.range;
  if (pattern) [start, end] = [start + 1, end - 1];
  if (isBlockScalar(scalar)) start = text.indexOf('\n', start) + 1;
  return [...text.slice(start, end).matchAll(pattern ?? /\S/gu)]
    .filter(([written]) => !ESCAPED_SPACE.test(written))
    .map((match) => ({ start: start + match.index, end: start + match.index + match[0].length }));
}
