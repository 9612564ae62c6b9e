import type { Decision, Settings } from '../../language/template/expand/context.js';
import { type Expansion, expand } from '../../language/template/expand/expand.js';
import type { Source } from '../../language/template/source.js';
import type { Site, Statement } from '../../language/template/syntax/tree.js';
import { type Arrangement, arrangeForParsing, arrangeForProbing } from './arrange.js';
import { judge, type Verdict } from './judge.js';
import { Outline } from './outline.js';
import { type Fragment, type Piece, toPieces } from './pieces.js';
import { Placeholders } from './placeholders.js';
import { YamlTree } from './yaml-tree.js';

/** A workflow file after its rendering at load. */
export interface Loaded extends Expansion, Arrangement {
  placeholders: Placeholders;
  outline: Outline;
}

interface Ruling {
  site: Site;
  verdict: Verdict;
  start: number;
}

/**
 * Only the YAML can tell which tags stand in a per-record field, and there is YAML only after rendering. So every tag
 * with an unbound name waits at first; those that then turn out to stand elsewhere are decided, and it starts again.
 */
export function load(file: Source, template: Statement[], settings: Settings): Loaded {
  const decisions = new Map<Site, Decision>();
  const fragments = new Map<Site, Fragment>();
  /** The last rendering before a ruling was made on the strength of broken YAML. */
  let lastCertain: Loaded | undefined;

  for (;;) {
    const expansion = expand(template, { ...settings, decisions }, 'waits');
    const placeholders = new Placeholders();
    const pieces = toPieces(expansion.body, placeholders, fragments);
    const arrangement = arrangeForProbing(pieces, file);
    const outline = new Outline(new YamlTree(arrangement.source.text));
    const probe = { ...expansion, ...arrangement, placeholders, outline };

    const rulings = rule(probe).filter(({ site }) => !decisions.has(site) && !fragments.has(site));
    if (rulings.length === 0) return outline.tree.errors.length === 0 ? finish(probe, pieces, file) : (lastCertain ?? probe);
    const limit = soundUpTo(outline);
    const certain = rulings.filter(({ start }) => start <= limit);
    if (certain.length === 0) lastCertain ??= probe;

    // What is decided at load may leave a macro with no argument that waits, so sealing comes last.
    const chosen = certain.length > 0 ? certain : rulings;
    const others = chosen.filter(({ verdict }) => verdict !== 'sealed');
    for (const { site, verdict } of others.length > 0 ? others : chosen) {
      if (typeof verdict === 'string') decisions.set(site, verdict);
      else fragments.set(site, verdict);
    }
  }
}

function rule({ extents, outline }: Loaded): Ruling[] {
  return [...extents].flatMap(([occurrence, extent]) => {
    const { site } = occurrence.statement;
    const verdict = site === undefined ? undefined : judge(occurrence, extent, outline);
    return site === undefined || verdict === undefined ? [] : [{ site, verdict, start: extent.start }];
  });
}

/** After its first error, what the parser makes of a file is a guess. */
function soundUpTo(outline: Outline): number {
  const [error] = outline.tree.errors;
  return error === undefined ? Number.POSITIVE_INFINITY : outline.lineEnd(Math.max(error.pos[0], error.pos[1] - 1));
}

function finish(probe: Loaded, pieces: readonly Piece[], file: Source): Loaded {
  const { extents, outline } = probe;
  const arrangement = arrangeForParsing(
    pieces,
    (root) => {
      const extent = extents.get(root);
      const scalar = extent && outline.scalarAround(extent);
      return scalar && outline.marginOf(scalar);
    },
    file,
  );
  const isUnchanged = arrangement.source.text === probe.source.text;
  return { ...probe, ...arrangement, outline: isUnchanged ? outline : new Outline(new YamlTree(arrangement.source.text)) };
}
