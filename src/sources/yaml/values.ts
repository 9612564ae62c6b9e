import { isAlias, isMap, isNode, isScalar, isSeq, type Scalar, type YAMLMap } from 'yaml';
import { isJsonObject, type Json, type JsonObject, setField, stringifyJson } from '../../base/json.js';
import { parseNumeral } from '../../base/numerals.js';
import type { Limits } from '../limits.js';
import { Unreadable } from '../reader.js';
import { documentsOf } from './documents.js';

/** Holds an anchored value, with the aliases and the levels of nesting that each use of it adds. */
interface Anchored {
  value: Json;
  aliases: number;
  levels: number;
}

/** Parses a YAML text of one document into one value, or throws `Unreadable`. */
export function parseYaml(text: string, limits: Limits): Json {
  const [document, second] = documentsOf(text, limits.nesting);
  if (document?.problem !== undefined) throw new Unreadable(document.problem);
  if (second !== undefined) throw new Unreadable('The file holds more than one YAML document.');
  return new YamlValues(limits).of(document?.root);
}

/**
 * Turns one file's nodes into data, in the order they are written. The library's own conversion would drop the zeros
 * of `007`, and estimates aliases for each anchor where the limit is on their number in the file.
 */
export class YamlValues {
  /** An anchor is undefined until its value has ended. */
  private readonly anchors = new Map<string, Anchored | undefined>();
  private aliases = 0;
  private deepest = 0;

  constructor(private readonly limits: Limits) {}

  /** `depth` is how many lists and maps lie around the node. */
  of(node: unknown, depth = 0): Json {
    if (isAlias(node)) return this.expand(node.source, depth);
    if (!isNode(node) || node.anchor === undefined) return this.plain(node, depth);

    const { aliases, deepest } = this;
    this.anchors.set(node.anchor, undefined);
    this.deepest = depth;
    const value = this.plain(node, depth);
    this.anchors.set(node.anchor, { value, aliases: this.aliases - aliases, levels: this.deepest - depth });
    this.deepest = Math.max(deepest, this.deepest);
    return value;
  }

  private expand(name: string, depth: number): Json {
    const { aliases, nesting } = this.limits;
    if (!this.anchors.has(name)) throw new Unreadable(`Invalid YAML: the alias *${name} has no anchor before it.`);
    const anchored = this.anchors.get(name);
    // An alias inside its own anchor nests without end.
    if (anchored === undefined) throw new Unreadable(nesting.refusal);
    this.aliases += 1 + anchored.aliases;
    if (this.aliases > aliases.most) throw new Unreadable(aliases.refusal);
    this.reach(depth + anchored.levels);
    return anchored.value;
  }

  private plain(node: unknown, depth: number): Json {
    if (isScalar(node)) return scalarValue(node);
    if (!isSeq(node) && !isMap(node)) return null;
    this.reach(depth + 1);
    return isSeq(node) ? node.items.map((item) => this.of(item, depth + 1)) : this.objectOf(node, depth);
  }

  private objectOf({ items }: YAMLMap, depth: number): JsonObject {
    const object: JsonObject = {};
    for (const { key, value } of items) {
      if (isScalar(key) && key.type === 'PLAIN' && key.source === '<<') {
        mergeInto(object, this.of(value, depth));
        continue;
      }
      const name = this.of(key, depth + 1);
      setField(object, typeof name === 'string' ? name : stringifyJson(name), this.of(value, depth + 1));
    }
    return object;
  }

  private reach(depth: number): void {
    if (depth > this.limits.nesting.most) throw new Unreadable(this.limits.nesting.refusal);
    this.deepest = Math.max(this.deepest, depth);
  }
}

function mergeInto(object: JsonObject, merged: Json): void {
  for (const defaults of Array.isArray(merged) ? merged : [merged]) {
    if (!isJsonObject(defaults)) throw new Unreadable('Invalid YAML: "<<" merges only maps.');
    for (const [name, value] of Object.entries(defaults))
      if (!Object.hasOwn(object, name)) setField(object, name, value);
  }
}

function scalarValue({ value, source = '' }: Scalar): Json {
  if (typeof value === 'bigint') return /^0\d+$/.test(source) ? source : parseNumeral(String(value));
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value === 'boolean' || typeof value === 'string' || value === null) return value;
  return source;
}
