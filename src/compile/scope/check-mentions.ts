import type { Diagnostics } from '../../diagnostics/diagnostic.js';
import { nearest, suggest } from '../../diagnostics/suggest.js';
import type { FieldCheck } from '../../language/schema/types.js';
import { ANY_ITEM } from '../../language/template/types.js';
import { type FieldPath, startsWith } from '../../values/paths.js';
import type { Draft } from '../actions/draft.js';
import type { Mention } from '../actions/parts.js';
import type { ActionNames } from '../graph/names.js';
import { nearestOf } from './bare-names.js';
import { checkField, checkValue, type Shaped, type ShapeOf } from './shapes.js';

export interface MentionSetting {
  draft: Draft;
  action: Shaped;
  names: ActionNames;
  shapeOf: ShapeOf;
  /** A mistake upstream, which has been reported, may be why a name is unknown. */
  isIncomplete: boolean;
  diagnostics: Diagnostics;
}

/** Checks every field that an action names against what it can see. */
export function checkMentions(setting: MentionSetting): void {
  for (const mention of setting.draft.mentions) {
    const [first = '', , second] = mention.path;
    if (isBare(mention, setting)) checkBareName(first, mention, setting);
    else if (first !== 'records' || !setting.draft.fields.grouping) checkPath(mention.path, mention, setting);
    else if (second !== undefined) checkMemberPath(mention.path.slice(2), mention, setting);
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
  } else if (mention.path.length > 1 && nearest(name, [...names.all, 'source', 'seed']) !== undefined) {
    // It could be a nested column of the source, but a slip would silently be null for every record.
    checkPath(mention.path, mention, setting);
  }
}

/** A member of a group answers to its namespaces, and to the fields of its direct input. */
function checkMemberPath(path: FieldPath, mention: Mention, setting: MentionSetting): void {
  const { namespaces } = setting.action.scope;
  checkPath(namespaces.includes(path[0] as string) ? path : [namespaces.at(-1) as string, ...path], mention, setting);
}

function checkPath([written = '', ...rest]: FieldPath, mention: Mention, setting: MentionSetting): void {
  const { draft, action, names, shapeOf, diagnostics } = setting;
  const isInScopeList = ['observe', 'passthrough', 'drop'].includes(mention.site);
  const standsForVersions = isInScopeList || action.scope.aliases.has(written);
  for (const namespace of (standsForVersions && names.expand(written, draft)) || [written]) {
    const path = [namespace, ...rest];
    if (namespace !== 'seed' && !action.scope.namespaces.includes(namespace)) {
      reportUnknownNamespace(path, mention, setting);
    } else if (
      mention.site === 'request' &&
      action.scope.drops.get(namespace)?.paths.some((dropped) => isWithin(rest, dropped))
    ) {
      const message = `"${show(path)}" is dropped from this action, so its prompt cannot name it.`;
      diagnostics.error(message, mention.location, 'Remove it from the prompt, or from "context_scope.drop".');
    } else if (namespace === 'seed') {
      if (!draft.settings.isFaulty('context_scope'))
        reportRuledOut(checkValue(draft.seed, rest), path, mention, diagnostics);
    } else {
      const shape = shapeOf(namespace);
      if (shape) checkActionPath(shape, path, mention, setting);
    }
  }
}

function checkActionPath(
  shape: Shaped,
  path: FieldPath,
  mention: Mention,
  { action, shapeOf, diagnostics }: MentionSetting,
): void {
  reportRuledOut(checkField(shape, path.slice(1), shapeOf), path, mention, diagnostics);
  if (action.reads.includes(shape.name) && !shape.sources.some((source) => action.sources.includes(source))) {
    const message = `"${shape.name}" reads other input than "${action.name}", so it has no record to match.`;
    const hint = 'Give both the same "data_source" and "chunk_config", or load that input as seed data.';
    diagnostics.error(message, mention.location, hint);
  }
}

function isWithin(path: FieldPath, dropped: FieldPath): boolean {
  return (
    startsWith(
      path.filter((step) => step !== ANY_ITEM),
      dropped,
    ) &&
    (path.length > 0 || dropped.length === 0)
  );
}

function reportUnknownNamespace(path: FieldPath, mention: Mention, setting: MentionSetting): void {
  const { action, names, diagnostics } = setting;
  const name = path[0] as string;
  const isAction = names.all.includes(name);
  const versions = names.versionsOf(name);
  if (mention.site === 'drop') {
    // An inherited list is written for all actions, and an action that is not upstream shows nothing anyway.
    if (!isAction) diagnostics.warning(`There is no "${name}" to drop.`, mention.location, hintForName(name, setting));
  } else if (versions !== undefined) {
    diagnostics.error(
      `"${name}" has versions, and here one must be named.`,
      mention.location,
      `Write ${versions.join(' or ')}.`,
    );
  } else if (name === 'records') {
    const hint = 'Add "granularity: file", "granularity: all" or a "reduce_key".';
    diagnostics.error(
      `"records" is a group, and "${action.name}" runs on one record at a time.`,
      mention.location,
      hint,
    );
  } else if (isAction) {
    if (setting.isIncomplete || (mention.isInherited && mention.site !== 'guard')) return;
    const hint = 'An action can name only what runs before it. Move this setting to the actions that need it.';
    diagnostics.error(`"${name}" does not run before "${action.name}".`, mention.location, hint);
  } else if (!setting.isIncomplete || nearest(name, names.all) !== undefined) {
    const mayBeUnset = mention.use === 'optional' && nearest(name, [...names.all, 'source', 'seed']) === undefined;
    if (!mayBeUnset) diagnostics.error(`Unknown name "${name}".`, mention.location, hintForName(name, setting));
  }
}

function hintForName(name: string, { action, names, shapeOf }: MentionSetting): string {
  const owner = action.scope.namespaces.findLast((namespace) => {
    const shape = shapeOf(namespace);
    return shape !== undefined && checkField(shape, [name], shapeOf).kind === 'declared';
  });
  if (owner !== undefined) return `Did you mean "${owner}.${name}"?`;
  const match = nearest(name, [...names.all, ...action.scope.namespaces, 'seed']);
  if (match !== undefined) return `Did you mean "${match}"?`;
  return `A field of the input is "source.${name}". A value of your own comes from --var ${name}=VALUE.`;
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
