import type { ConfigDefinition } from '../config/definition.js';
import type { ExpandOptions, SiteMode } from '../language/template/expand/context.js';
import { type Expansion, expand } from '../language/template/expand/expand.js';
import type { TemplateText } from '../language/template/source.js';
import type { Site, Statement } from '../language/template/syntax/tree.js';
import { type Arrangement, arrangeForParsing, arrangeForProbing } from './arrange.js';
import { chooseHandling, type Handling } from './handling.js';
import { Outline } from './outline.js';
import { type Fragment, type Piece, toPieces } from './pieces.js';
import { Placeholders } from './placeholders.js';
import { explainYamlError } from './yaml-errors.js';
import { YamlTree } from './yaml-tree.js';

/** A workflow file after its rendering at load. */
export interface Loaded extends Expansion, Arrangement {
  placeholders: Placeholders;
  outline: Outline;
}

interface TagDecision {
  site: Site;
  handling: Handling;
  start: number;
  /** The tag prints a value at the start of its line, and so was meant to write keys or items. */
  beginsLine: boolean;
}

/**
 * Only the YAML can tell which tags stand in a per-record field, and there is YAML only after rendering. So every tag
 * with an unbound name waits at first. The tags that turn out to stand elsewhere are then decided, and the rendering
 * starts again.
 */
export function load(
  file: TemplateText,
  template: Statement[],
  settings: ExpandOptions,
  definition: ConfigDefinition,
): Loaded {
  const siteModes = new Map<Site, SiteMode>(settings.siteModes);
  const fragments = new Map<Site, Fragment>();
  /** Holds a rendering whose YAML error may or may not be caused by a tag that waits. */
  let inDoubt: Loaded | undefined;

  for (;;) {
    const expansion = expand(template, { ...settings, siteModes }, 'waits');
    const placeholders = new Placeholders();
    const pieces = toPieces(expansion.body, placeholders, fragments);
    const arrangement = arrangeForProbing(pieces, file);
    const outline = new Outline(new YamlTree(arrangement.source.text), definition);
    const probe = { ...expansion, ...arrangement, placeholders, outline };
    if (inDoubt && firstMistake(inDoubt) !== firstMistake(probe)) inDoubt = undefined;

    const open = decideTags(probe).filter(({ site }) => !siteModes.has(site) && !fragments.has(site));
    const { certain, suspect } = splitByCertainty(open, outline);
    if (certain.length === 0 && suspect === undefined) {
      return outline.tree.errors.length === 0 ? finish(probe, pieces, file) : (inDoubt ?? probe);
    }
    if (certain.length === 0) inDoubt ??= probe;
    for (const { site, handling } of suspect ? [suspect] : certain) {
      if (typeof handling === 'string') siteModes.set(site, handling);
      else fragments.set(site, handling);
    }
  }
}

function decideTags({ extents, outline }: Loaded): TagDecision[] {
  return [...extents].flatMap(([occurrence, extent]) => {
    const { site, kind } = occurrence.statement;
    const handling = site === undefined ? undefined : chooseHandling(occurrence, extent, outline);
    if (site === undefined || handling === undefined) return [];
    const { start } = extent;
    return [{ site, handling, start, beginsLine: kind === 'print' && outline.lineBefore(start).trim() === '' }];
  });
}

/**
 * From a file's first error on, the parser only guesses. So the decisions before that error are certain. If there are
 * none, one tag near the error is tried as its cause.
 */
function splitByCertainty(
  decisions: TagDecision[],
  outline: Outline,
): { certain: TagDecision[]; suspect?: TagDecision } {
  const { errors, text } = outline.tree;
  const [error] = errors;
  const offset = error ? Math.min(explainYamlError(error, text).offset, error.pos[0]) : text.length;
  const lineStart = error ? offset - outline.columnOf(offset) : text.length + 1;
  const sound = decisions.filter(({ start, beginsLine }) => start < lineStart || (beginsLine && start <= offset));
  // What is decided at load may leave a macro with no argument that waits, so sealing comes last.
  const unsealed = sound.filter(({ handling }) => handling !== 'sealed');
  if (sound.length > 0 || error === undefined) return { certain: unsealed.length > 0 ? unsealed : sound };
  const reach = outline.lineEnd(outline.lineEnd(error.pos[1]) + 1);
  return { certain: [], suspect: decisions.find(({ start }) => start <= reach) };
}

function firstMistake({ outline: { tree }, source }: Loaded): string | undefined {
  const [error] = tree.errors;
  if (error === undefined) return undefined;
  const { message, offset } = explainYamlError(error, tree.text);
  return JSON.stringify([message, source.locate(offset, 0)]);
}

function finish(probe: Loaded, pieces: readonly Piece[], file: TemplateText): Loaded {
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
  return {
    ...probe,
    ...arrangement,
    outline: isUnchanged ? outline : new Outline(new YamlTree(arrangement.source.text), outline.definition),
  };
}
