import type { Diagnostics } from '../../base/diagnostic.js';
import type { FieldPath } from '../../base/paths.js';
import { nearest, suggest } from '../../base/suggest.js';
import type { Mention } from '../action/compiler.js';
import type { FieldCheck } from '../language/schema/types.js';
import { ANY_ITEM } from '../language/template/types.js';
import { nearestOf } from './bare-names.js';
import { covers } from './drops.js';
import { withNamespace } from './scope.js';
import { type ActionShape, checkField, checkMetaField, checkValue, META_FIELDS, SOURCE_META_FIELDS } from './shapes.js';
import { type MentionContext, reportUnknownName } from './unknown-names.js';

/** Checks every field that an action names against what it can see. */
export function checkMentions(context: MentionContext): void {
  const { draft, action } = context;
  for (const mention of draft.mentions) {
    const [first = '', , ...inMember] = mention.path;
    if (isBare(mention, context)) checkBareName(first, mention, context);
    else if (first !== 'records' || !draft.isGrouping) checkPath(mention.path, mention, context);
    else if (inMember.length > 0) checkPath(withNamespace(inMember, action, action.scope.namespaces), mention, context);
  }
  warnOfSharedPassthroughNames(context);
}

function isBare({ site, path: [name = '', field] }: Mention, { action: { scope } }: MentionContext): boolean {
  if ((site !== 'guard' && site !== 'reduce_key') || !scope.bareNames.has(name)) return false;
  return field === undefined || !scope.namespaces.includes(name);
}

function checkBareName(name: string, mention: Mention, context: MentionContext): void {
  const { action, names, shapeOf, diagnostics } = context;
  const tiers = action.scope.bareNames.get(name) ?? [];
  const owners =
    tiers.map((tier) => nearestOf(tier.filter(({ declares }) => declares))).find((tier) => tier.length > 0) ?? [];
  const [owner] = owners;
  if (owners.length > 1) {
    const choices = owners.map((each) => `${each.action}.${name}`).join(' or ');
    diagnostics.error(
      `"${name}" is made by several actions that are equally near.`,
      mention.location,
      `Write ${choices}.`,
    );
  } else if (owner !== undefined) {
    const shape = shapeOf(owner.action) as ActionShape;
    reportRuledOut(checkField(shape, mention.path, shapeOf), [owner.action, ...mention.path], mention, diagnostics);
    checkComparison(shape, mention.path, mention, context);
  } else if (mention.path.length > 1 && nearest(name, [...names.all, 'source', 'seed']) !== undefined) {
    // The name could be a nested column of the source, but a typo would silently be null for every record.
    checkPath(mention.path, mention, context);
  }
}

function checkPath([written = '', ...rest]: FieldPath, mention: Mention, context: MentionContext): void {
  const { draft, action, names, diagnostics } = context;
  const isInScopeList = ['observe', 'passthrough', 'drop'].includes(mention.site);
  const standsForVersions = isInScopeList || action.scope.aliases.has(written);
  for (const namespace of (standsForVersions && names.expand(written, draft)) || [written]) {
    const path = [namespace, ...rest];
    // A collection is no namespace, and yet its fields can be dropped from the items that are found in it.
    const isCollected = mention.site === 'drop' && action.unrelated?.includes(namespace);
    if (namespace !== 'seed' && !action.scope.namespaces.includes(namespace) && !isCollected) {
      reportUnknownName(namespace, mention, context);
    } else if (namesDroppedField(path, mention, action)) {
      const message = `"${show(path)}" is dropped from this action, so it cannot be named here.`;
      diagnostics.error(message, mention.location, 'Remove it here, or from "context_scope.drop".');
    } else if (namespace === 'seed') {
      checkSeedPath(path, mention, context);
    } else {
      checkRecordPath(path, mention, context);
    }
  }
}

/** A guard or a key may read a record's dropped field, since neither goes into a request. Dropped seeds are gone. */
function namesDroppedField([namespace = '', ...rest]: FieldPath, { site }: Mention, { scope }: ActionShape): boolean {
  const needsIt = site === 'request' || (namespace === 'seed' && site !== 'drop' && site !== 'observe');
  const fields = rest.filter((step) => step !== ANY_ITEM);
  return (
    needsIt &&
    fields[0] !== '_meta' &&
    (scope.drops.get(namespace)?.paths.some((dropped) => covers(dropped, fields)) ?? false)
  );
}

function checkSeedPath(path: FieldPath, mention: Mention, { draft, diagnostics }: MentionContext): void {
  if (mention.site === 'passthrough') {
    const hint = 'Name it where it is needed: every action can load the same seeds.';
    diagnostics.error('A seed is no field of the record, and cannot be passed through.', mention.location, hint);
  } else if (!['seed_path', 'seed_data'].some((key) => draft.settings.isLost('context_scope', key))) {
    reportRuledOut(checkValue(draft.seed, path.slice(1)), path, mention, diagnostics);
  }
}

/** `context_scope` picks fields of the record, which may have a `_meta` of its own. */
function checkSourceMeta(path: FieldPath, mention: Mention, { diagnostics }: MentionContext): void {
  const { site, use, location } = mention;
  if (site === 'drop' || use === 'optional') return;
  if (site !== 'observe' && site !== 'passthrough') {
    reportRuledOut(checkMetaField(path[2], [...SOURCE_META_FIELDS, ...META_FIELDS]), path, mention, diagnostics);
  } else if (SOURCE_META_FIELDS.includes(path[2] ?? '')) {
    diagnostics.warning(
      `"${path.join('.')}" is no field of the record.`,
      location,
      'Name it in a template or a guard.',
    );
  }
}

function checkRecordPath(path: FieldPath, mention: Mention, context: MentionContext): void {
  const { action, shapeOf, isIncomplete, diagnostics } = context;
  const shape = shapeOf(path[0] as string);
  if (path[0] === 'source' && path[1] === '_meta') checkSourceMeta(path, mention, context);
  if (shape === undefined) return;
  if (path[1] === '_meta' && (mention.site === 'observe' || mention.site === 'passthrough'))
    diagnostics.error('"_meta" is no field of the record.', mention.location, 'Name it in a template or a guard.');
  reportRuledOut(checkField(shape, path.slice(1), shapeOf), path, mention, diagnostics);
  checkComparison(shape, path.slice(1), mention, context);

  const isOnlyRead = !shape.isImported && action.reads.includes(shape.name);
  if (isOnlyRead && !isIncomplete && !shape.sources.some((source) => action.sources.includes(source))) {
    const message = `"${shape.name}" reads other input than "${action.name}", so it has no record to match.`;
    const hint = 'Give both the same "data_source" and "chunk_config", or load that input as seed data.';
    diagnostics.error(message, mention.location, hint);
  }
}

/** A guard that compares a field with a value outside its options gives the same answer for every record. */
function checkComparison(
  { schema }: ActionShape,
  path: FieldPath,
  { comparedWith, location }: Mention,
  context: MentionContext,
): void {
  const options = schema?.fields?.find(({ name }) => name === path.join('.'))?.options?.map(String);
  if (options === undefined || comparedWith === undefined) return;
  const { text, isQuoted } = comparedWith;
  if (isQuoted && !options.includes(text))
    context.diagnostics.warning(`"${show(path)}" is never "${text}".`, location, suggest(text, options, 'options'));
  if (!isQuoted && options.includes(text) && !/^(true|false|null)$/i.test(text))
    context.diagnostics.warning(
      `${text} has no quotes, so it is read as the name of a field.`,
      location,
      `Write "${text}".`,
    );
}

function reportRuledOut(check: FieldCheck, path: FieldPath, mention: Mention, diagnostics: Diagnostics): void {
  if (check.kind !== 'ruled-out') return;
  const field = path[check.depth + 1] as string;
  const holder = show(path.slice(0, check.depth + 1));
  const isSeedName = holder === 'seed';
  const message = isSeedName ? `There is no seed "${field}".` : `"${holder}" has no field "${field}".`;
  const hint =
    isSeedName && check.candidates.length === 0
      ? `Load it under "context_scope", as in "seed_path: {${field}: $file:${field}.json}".`
      : suggest(field, check.candidates, isSeedName ? 'seeds' : 'fields');
  const isHarmless = mention.site === 'drop' || (mention.use === 'optional' && path[0] === 'seed');
  diagnostics.add({ severity: isHarmless ? 'warning' : 'error', message, location: mention.location, hint });
}

function warnOfSharedPassthroughNames({ draft, diagnostics }: MentionContext): void {
  const byField = new Map<string, string>();
  for (const { site, path, location } of draft.mentions) {
    if (site !== 'passthrough' || path.length < 2) continue;
    const field = path.at(-1) as string;
    const earlier = byField.get(field);
    if (earlier !== undefined && earlier !== show(path)) {
      diagnostics.warning(
        `"${show(path)}" replaces "${earlier}", as both pass through as "${field}".`,
        location,
        'Keep one of them.',
      );
    }
    byField.set(field, show(path));
  }
}

function show(path: FieldPath): string {
  return path.join('.').replaceAll(`.${ANY_ITEM}`, ANY_ITEM);
}
