import {
  type Alias,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  type Pair,
  type ParsedNode,
  parseDocument,
  type Scalar,
  visit,
  type YAMLError,
} from 'yaml';
import type { Path } from './types.js';

export type YamlNode = ParsedNode | null | undefined;
export type YamlPair = Pair<ParsedNode, ParsedNode | null>;

/** Holds parsed YAML with its mistakes. All offsets refer to `text`. */
export class YamlTree {
  readonly root: YamlNode;
  /** The errors and the scalars are both in the order of the text. */
  readonly errors: YAMLError[];
  readonly scalars: Scalar.Parsed[] = [];
  private readonly targets = new Map<Alias, YamlNode>();

  constructor(readonly text: string) {
    const document = parseDocument(text, {
      intAsBigInt: true,
      uniqueKeys: false,
      prettyErrors: false,
      resolveKnownTags: false,
    });
    this.root = document.contents;
    // A text that starts with "!" is read as a tag, and would be lost.
    const unknownTags = document.warnings.filter((warning) => warning.code === 'TAG_RESOLVE_FAILED');
    this.errors = [...document.errors, ...unknownTags].sort((a, b) => a.pos[0] - b.pos[0]);

    const anchors = new Map<string, ParsedNode>();
    visit(document, {
      Node: (_key, node) => {
        if (isAlias(node)) this.targets.set(node, anchors.get(node.source));
        else if (node.anchor) anchors.set(node.anchor, node as ParsedNode);
        if (isScalar(node) && node.range && node.range[0] < node.range[1]) this.scalars.push(node as Scalar.Parsed);
      },
    });
  }

  /** Follows an alias to its node. Any other node is returned as it is. */
  resolve(node: YamlNode): YamlNode {
    return isAlias(node) ? this.targets.get(node) : node;
  }

  items(node: YamlNode): ParsedNode[] {
    const list = this.resolve(node);
    return isSeq(list) ? list.items : [];
  }

  /** Lists a map's own and merged pairs, ordered so that the last pair with a given key is the one that counts. */
  pairs(node: YamlNode, seen = new Set<YamlNode>()): YamlPair[] {
    const map = this.resolve(node);
    if (!isMap(map) || seen.has(map)) return [];
    seen.add(map);
    const merged = map.items
      .filter(isMergePair)
      .flatMap((pair) => this.mergeSources(pair))
      .map((source) => this.pairs(source, seen));
    return [...merged.reverse().flat(), ...map.items.filter((pair) => !isMergePair(pair))];
  }

  mergeSources(pair: YamlPair): YamlNode[] {
    return isSeq(this.resolve(pair.value)) ? this.items(pair.value) : [pair.value];
  }

  /** Returns a key as it was written, so that `1.0:` and `null:` keep their spelling. */
  keyName(pair: YamlPair): string | undefined {
    const key = this.resolve(pair.key);
    return isScalar(key) ? key.source : undefined;
  }

  /** Finds the deepest node that exists along `path`. */
  find(path: Path): { key: YamlNode; value: YamlNode; exact: boolean } {
    let key: YamlNode;
    let value = this.root;
    for (const segment of path) {
      const pair = this.pairs(value).findLast((candidate) => this.keyName(candidate) === String(segment));
      const item = typeof segment === 'number' ? this.items(value)[segment] : undefined;
      if (pair === undefined && item === undefined) return { key, value, exact: false };
      key = pair?.key;
      value = pair === undefined ? item : pair.value;
    }
    return { key, value, exact: true };
  }

  scalarAt(offset: number): Scalar.Parsed | undefined {
    let [low, high] = [0, this.scalars.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((this.scalars[middle]?.range[0] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    const scalar = this.scalars[low];
    return scalar && scalar.range[0] <= offset && offset < scalar.range[1] ? scalar : undefined;
  }
}

export function isMergePair(pair: YamlPair): boolean {
  return isScalar(pair.key) && pair.key.type === 'PLAIN' && pair.key.source === '<<';
}

export function isBlockScalar(scalar: Scalar): boolean {
  return scalar.type === 'BLOCK_LITERAL' || scalar.type === 'BLOCK_FOLDED';
}
