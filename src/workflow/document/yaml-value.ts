import { isAlias, isMap, isSeq, type ParsedNode, type Scalar, type YAMLMap } from 'yaml';
import type { Diagnostics } from '../../base/diagnostic.js';
import { isJsonObject, type Json, type JsonObject, setField } from '../../base/json.js';
import { parseNumeral } from '../../base/numerals.js';
import type { TemplateText } from '../language/template/source.js';
import { warnIfCutShort } from './cut-texts.js';
import { explainYamlError } from './yaml-errors.js';
import { isMergePair, type YamlNode, type YamlTree } from './yaml-tree.js';

const MOST_ALIASES = 1000;
/** Python reads `10_000` as a number. */
const GROUPED_DIGITS = /^-?[1-9]\d{0,2}(_\d{3})+$/;

/** Converts the tree to plain data. If that fails, it reports why and returns undefined. */
export function yamlValue(tree: YamlTree, source: TemplateText, diagnostics: Diagnostics): Json | undefined {
  // One mistake derails the parser, so the errors after the first are noise.
  const [syntaxError] = tree.errors;
  if (syntaxError !== undefined) {
    const { message, hint, offset, length } = explainYamlError(syntaxError, tree.text);
    diagnostics.error(message, source.locate(offset, length), hint);
    return undefined;
  }

  const enclosing = new Set<YamlNode>();
  let aliasCount = 0;
  let failed = false;
  const locate = ({ range }: ParsedNode) => source.locate(range[0], range[1] - range[0]);

  function fail(node: ParsedNode, message: string, hint: string): null {
    diagnostics.error(message, locate(node), hint);
    failed = true;
    return null;
  }

  function convert(node: YamlNode): Json {
    if (!node || aliasCount > MOST_ALIASES) return null;
    if (isAlias(node)) {
      const target = tree.resolve(node);
      if (!target) {
        const hint = `Mark an earlier value with "&${node.source}", or put a text that starts with "*" in quotes.`;
        return fail(node, `There is no anchor "${node.source}" above this alias.`, hint);
      }
      if (enclosing.has(target)) return fail(node, 'This alias stands inside its own anchor.', 'Move it outside.');
      if (++aliasCount <= MOST_ALIASES) return convert(target);
      return fail(node, 'This file expands more than 1,000 aliases.', 'Put shared settings under "defaults".');
    }
    if (!isSeq(node) && !isMap(node)) return convertScalar(node);
    enclosing.add(node);
    const value = isSeq(node) ? node.items.map(convert) : convertMap(node);
    enclosing.delete(node);
    return value;
  }

  function convertScalar(node: Scalar.Parsed): Json {
    const { value } = node;
    if (typeof value === 'bigint') return parseNumeral(String(value));
    if (typeof value === 'number' && !Number.isFinite(value)) {
      return fail(node, `"${node.source}" is not a number that JSON can hold.`, 'Write a finite number.');
    }
    const isGrouped = node.type === 'PLAIN' && node.tag === undefined && GROUPED_DIGITS.test(node.source);
    return isGrouped ? parseNumeral(node.source.replaceAll('_', '')) : (value as Json);
  }

  function convertMap(map: YAMLMap.Parsed): JsonObject {
    const result: JsonObject = {};
    const written = new Map<string, ParsedNode>();
    for (const pair of map.items) {
      const name = tree.keyName(pair);
      if (isMergePair(pair)) {
        merge(result, convert(pair.value), pair.key);
      } else if (name === undefined) {
        fail(pair.key ?? map, 'A key must be a plain name.', 'Put a text that starts with "{" or "[" in quotes.');
      } else {
        const earlier = written.get(name);
        if (earlier !== undefined) {
          const hint = `It is also set on line ${locate(earlier).line}. Remove one of them.`;
          diagnostics.warning(`The key "${name}" is repeated, and the last one wins.`, locate(pair.key), hint);
        }
        written.set(name, pair.key);
        warnIfCutShort(pair, tree, source, diagnostics);
        setField(result, name, convert(pair.value));
      }
    }
    return result;
  }

  function merge(target: JsonObject, sources: Json, key: ParsedNode): void {
    for (const fields of Array.isArray(sources) ? sources : [sources]) {
      if (isJsonObject(fields)) {
        for (const [name, value] of Object.entries(fields)) {
          if (!Object.hasOwn(target, name)) setField(target, name, value);
        }
      } else if (!failed) {
        fail(key, 'Only maps can be merged with "<<".', 'Give it an alias of a map, or a list of such aliases.');
      }
    }
  }

  const value = convert(tree.root);
  return failed ? undefined : value;
}
