import type { Diagnostics } from '../../base/diagnostic.js';
import type { FieldPath } from '../../base/paths.js';
import { nearest, suggest } from '../../base/suggest.js';
import type { Mention } from '../action/compiler.js';
import type { FieldCheck } from '../language/schema/types.js';
import { ANY_ITEM } from '../language/template/types.js';
import { nearestOf } from './bare-names.js';
import { covers } from './drops.js';
import { withNamespace } from './scope.js';
import { checkField, checkValue, type Shaped } from './shapes.js';
import { type MentionSetting, reportUnknownName } from './unknown-names.js';

/** Checks every field that an action names against what it can see. */
export function checkMentions(setting: MentionSetting): void {
  const { draft, action } = setting;
  for (const mention of draft.mentions) {
    const [first = '', , ...inMember] = mention.path;
    if (isBare(mention, setting)) checkBareName(first, mention, setting);
    else if (first !== 'records' || !draft.isGrouping) checkPath(mention.path, mention, setting);
    else if (inMember.length > 0) checkPath(withNamespace(inMember, action, action.scope.namespaces), mention, setting);
  }
  warnOfSharedPassthroughNames(setting);
}

function isBare({ site, path: [name = '', field] }: Mention, { action: { scope } }: MentionSetting): boolean {
  if ((site !== 'guard' && site !== 'reduce_key') || !scope.bareNames.has(name)) return false;
  return field === undefined || !scope.namespaces.includes(name);
}

function checkBareName(name: string, mention: Mention, setting: MentionSetting): void {
  const { action, names, shapeOf, diagnostics } = setting;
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
    const shape = shapeOf(owner.action) as Shaped;
    reportRuledOut(checkField(shape, mention.path, shapeOf), [owner.action, ...mention.path], mention, diagnostics);
    checkComparison(shape, mention.path, mention, setting);
  } else if (mention.path.length > 1 && nearest(name, [...names.all, 'source', 'seed']) !== undefined) {
    // It could be a nested column of the source, but a slip would silently be null for every record.
    checkPath(mention.path, mention, setting);
  }
}

function checkPath([written = '', ...rest]: FieldPath, mention: Mention, setting: MentionSetting): void {
  const { draft, action, names, diagnostics } = setting;
  const isInScopeList = ['observe', 'passthrough', 'drop'].includes(mention.site);
  const standsForVersions = isInScopeList || action.scope.aliases.has(written);
  for (const namespace of (standsForVersions && names.expand(written, draft)) || [written]) {
    const path = [namespace, ...rest];
    if (namespace !== 'seed' && !action.scope.namespaces.includes(namespace)) {
      reportUnknownName(namespace, mention, setting);
    } else if (namesDroppedField(path, mention, action)) {
      const message = `"${show(path)}" is dropped from this action, so it cannot be named here.`;
      diagnostics.error(message, mention.location, 'Remove it here, or from "context_scope.drop".');
    } else if (namespace === 'seed') {
      checkSeedPath(path, mention, setting);
    } else {
      checkRecordPath(path, mention, setting);
    }
  }
}

/** A guard or a key may read a record's dropped field, since neither goes into a request. Dropped seeds are gone. */
function namesDroppedField([namespace = '', ...rest]: FieldPath, { site }: Mention, { scope }: Shaped): boolean {
  const needsIt = site === 'request' || (namespace === 'seed' && site !== 'drop' && site !== 'observe');
  const fields = rest.filter((step) => step !== ANY_ITEM);
  return (
    needsIt &&
    fields[0] !== '_meta' &&
    (scope.drops.get(namespace)?.paths.some((dropped) => covers(dropped, fields)) ?? false)
  );
}

function checkSeedPath(path: FieldPath, mention: Mention, { draft, diagnostics }: MentionSetting): void {
  if (mention.site === 'passthrough') {
    const hint = 'Name it where it is needed: every action can load the same seeds.';
    diagnostics.error('A seed is no field of the record, and cannot be passed through.', mention.location, hint);
  } else if (!['seed_path', 'seed_data'].some((key) => draft.settings.isLost('context_scope', key))) {
    reportRuledOut(checkValue(draft.seed, path.slice(1)), path, mention, diagnostics);
  }
}

function checkRecordPath(path: FieldPath, mention: Mention, setting: MentionSetting): void {
  const { action, shapeOf, isIncomplete, diagnostics } = setting;
  const shape = shapeOf(path[0] as string);
  if (shape === undefined) return;
  if (path[1] === '_meta' && (mention.site === 'observe' || mention.site === 'passthrough'))
    diagnostics.error('"_meta" is no field of the record.', mention.location, 'Name it in a template or a guard.');
  reportRuledOut(checkField(shape, path.slice(1), shapeOf), path, mention, diagnostics);
  checkComparison(shape, path.slice(1), mention, setting);

  const isOnlyRead = !shape.isImported && action.reads.includes(shape.name);
  if (isOnlyRead && !isIncomplete && !shape.sources.some((source) => action.sources.includes(source))) {
    const message = `"${shape.name}" reads other input than "${action.name}", so it has no record to match.`;
    const hint = 'Give both the same "data_source" and "chunk_config", or load that input as seed data.';
    diagnostics.error(message, mention.location, hint);
  }
}

/** A guard that compares a field with what is not among its options gives the same for every record. */
function checkComparison(
  { schema }: Shaped,
  path: FieldPath,
  { comparedWith, location }: Mention,
  setting: MentionSetting,
): void {
  const options = schema?.fields?.find(({ name }) => name === path.join('.'))?.options?.map(String);
  if (options === undefined || comparedWith === undefined) return;
  const { text, isQuoted } = comparedWith;
  if (isQuoted && !options.includes(text))
    setting.diagnostics.warning(`"${show(path)}" is never "${text}".`, location, suggest(text, options, 'options'));
  if (!isQuoted && options.includes(text) && !/^(true|false|null)$/i.test(text))
    setting.diagnostics.warning(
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

function warnOfSharedPassthroughNames({ draft, diagnostics }: MentionSetting): void {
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
