import type { SiteMode } from '../language/template/expand/context.js';
import { writesNothing } from '../language/template/expand/layout.js';
import { isChange } from '../language/template/expand/variables.js';
import { expressionsIn, expressionsOf, reachableExpressions } from '../language/template/syntax/traverse.js';
import type { Statement, StatementOf } from '../language/template/syntax/tree.js';
import type { Extent } from './arrange.js';
import type { Outline } from './outline.js';
import type { Fragment, Occurrence } from './pieces.js';

export type Handling = SiteMode | Fragment;

/**
 * Says what to do with a statement, or returns undefined if it stays as it is. A statement inside a waiting block is
 * treated as that block is.
 */
export function chooseHandling(occurrence: Occurrence, extent: Extent, outline: Outline): Handling | undefined {
  const { statement } = occurrence;
  if (statement.kind === 'group') return mustBeSealed(statement, extent, outline) ? 'sealed' : undefined;
  if (occurrence.root !== occurrence) return undefined;

  const scalar = outline.scalarAround(extent);
  if (scalar && outline.perRecord.has(scalar)) {
    return quotesTextForYaml(statement, extent, scalar.range) ? 'now' : undefined;
  }
  const { content } = extent;
  if (content && statement.kind === 'print' && outline.isInComment(content.first)) return undefined;
  // Where a prompt is not valid YAML, the YAML needs mending and not the tag.
  if (content && outline.isInTextField(content.first)) {
    const isCutByComment = content.last < outline.lineEnd(content.first) && outline.isInComment(content.last);
    const isBroken = statement.kind === 'print' || outline.tree.errors.length > 0;
    if (isCutByComment || (isBroken && outline.isInTextField(content.last))) return undefined;
  }

  const isVersioned = dependsOnVersion(statement, outline);
  if (writesNothing(statement)) {
    const hasEffect = [...expressionsIn([statement])].some((part) => isChange(part) && part.kind === 'method');
    if (!hasEffect) return isVersioned ? 'lazy' : 'try';
    if (!isVersioned) return 'now';
    return scalar?.type === 'PLAIN' && extent.start < scalar.range[0] ? 'refused' : undefined;
  }
  if (isVersioned && scalar) return undefined;
  if (isVersioned && outline.isInVersionedAction(extent)) return asFragment(extent, outline) ?? 'refused';
  return scalar && outline.intents.has(scalar) ? 'try' : 'now';
}

/** Says whether the statement's own condition, list or value waits for a version's variables. */
function dependsOnVersion(statement: Statement, { versionNames }: Outline): boolean {
  const own = expressionsOf(statement).map((value): Statement => ({ kind: 'do', value, span: statement.span }));
  return [...reachableExpressions(own)].some(
    (part) => part.kind === 'name' && (versionNames.has(part.name) || part.name.includes('${')),
  );
}

/** `prompt: {{ text | tojson }}` quotes a macro's text for the YAML, and not for the model. */
function quotesTextForYaml(statement: Statement, { start, end }: Extent, range: readonly number[]): boolean {
  if (statement.kind !== 'print' || start !== range[0] || end !== range[1]) return false;
  const { value } = statement;
  return value.kind === 'filter' && value.name === 'tojson' && value.operands[0].kind === 'rendered';
}

/** A block of whole list items or map entries inside one field can be parsed later, once for each version. */
function asFragment({ content }: Extent, outline: Outline): Fragment | undefined {
  if (content === undefined || outline.lineBefore(content.first).trim() !== '') return undefined;
  const { tree } = outline;
  const line = tree.text.slice(content.first, outline.lineEnd(content.first));
  const isItems = /^-(\s|$)/.test(line);
  const isPerRecord = [...outline.perRecord].some(
    (node) => node && content.first <= node.range[0] && node.range[0] <= content.last,
  );
  const namesField = [...outline.actionKeys].some(
    (key) => key && content.first <= key.range[0] && key.range[0] <= content.last,
  );
  if (isPerRecord || namesField || (!isItems && !/:(\s|$)/.test(line))) return undefined;
  return { column: outline.columnOf(content.first), isItems };
}

/**
 * What a tag writes into a prompt passes through YAML, as in Jinja2, unless YAML would break on it or cut it short.
 * A macro that is given a record's value waits as a whole, so its text never does.
 */
function mustBeSealed(group: StatementOf<'group'>, extent: Extent, outline: Outline): boolean {
  const { content, start } = extent;
  if (group.sealed || content === undefined) return false;
  const { tree } = outline;
  const first = tree.scalarAt(content.first);
  const isInPrompt = outline.continuesTextField(start);
  if (group.hasWaitingArguments) return isInPrompt || (first !== undefined && outline.perRecord.has(first));
  if (!isInPrompt) return false;

  const hasErrorBetween = (from: number, to: number) => tree.errors.some(({ pos }) => pos[1] >= from && pos[0] <= to);
  const isWholeValue = first !== undefined && content.first === first.range[0] && content.last < first.range[1];
  const holder = isWholeValue ? first : outline.scalarAround(extent);
  const isOneLine = extent.end <= outline.lineEnd(start);
  if (holder && outline.perRecord.has(holder)) {
    return hasErrorBetween(content.first + 1, isOneLine ? content.last : outline.lineEnd(extent.end));
  }
  const nextLineEnd = outline.lineEnd(outline.lineEnd(content.last) + 1);
  return (
    isOneLine || outline.isInComment(content.last) || hasErrorBetween(start - outline.columnOf(start), nextLineEnd)
  );
}
