import type { Diagnostics } from '../base/diagnostic.js';
import type { Draft } from './action/draft.js';
import type { SettingKey } from './config/cascade.js';
import type { PlacedAction } from './graph/graph.js';
import type { ActionNames } from './graph/names.js';
import type { Kinds } from './kinds.js';
import { ANY_ITEM } from './language/template/types.js';
import { type Action, isSourceId, type Source, type SourceMention } from './plan.js';
import { checkMentions } from './scope/check-mentions.js';
import { checkItemField, checkItemReferences } from './scope/items.js';
import { buildScope } from './scope/scope.js';
import { type ActionShape, checkReviewedField, shapeOfAction } from './scope/shapes.js';
import { upstreamOf } from './scope/upstream.js';
import { signatureOf } from './signature.js';

interface Linked {
  /** The list is complete only if no error was reported. */
  actions: Action[];
  sourceMentions: SourceMention[];
}

/** Gives each placed action its view of the others, and checks all that it names. */
export function linkActions(
  graph: ReadonlyMap<string, PlacedAction>,
  {
    names,
    sources,
    kinds,
    diagnostics,
  }: { names: ActionNames; sources: readonly Source[]; kinds: Kinds; diagnostics: Diagnostics },
): Linked {
  const shapes = new Map<string, ActionShape>();
  const linked: Linked = { actions: [], sourceMentions: [] };

  for (const { draft, node, isIncomplete } of graph.values()) {
    const ancestors = node.ancestors.map((name) => shapes.get(name) as ActionShape);
    const upstream = upstreamOf(node, ancestors, sources);
    const { work, guard, fields } = draft;
    const scope = buildScope(draft, node, upstream, names);
    const feedingSources = [...new Set([node, ...ancestors].flatMap((each) => each.sources))];
    const placed = { ...node, ...fields, ...limitsOf(draft, node.inputs), feedingSources, scope, guard };
    const shapeOf = (namespace: string) =>
      namespace === 'source' ? upstream.source : upstream.visible.find(({ name }) => name === namespace);
    const shape: ActionShape = {
      ...shapeOfAction({ ...placed, work }),

      isInDoubt: draft.isInDoubt,
      checkReviewed: (path) => checkReviewedField(node, path, shapeOf),
      checkItem: (path) => checkItemField(shape, path, shapeOf),
    };
    shapes.set(node.name, shape);

    warnOfIgnoredDecision(
      draft,
      ancestors.filter(({ name }) => node.inputs.includes(name)),
      diagnostics,
    );
    const context = { draft, action: shape, names, upstream, shapeOf, isIncomplete, diagnostics };
    checkMentions(context);
    checkItemReferences(context);
    linked.sourceMentions.push(...sourceMentionsOf(draft, shape, upstream.visible));
    if (work === undefined) continue;

    const inputLabels = node.inputs.map((input) => sources.find(({ id }) => id === input)?.label ?? input);
    const locateKey = (key: string) => draft.settings.locateKey(key as SettingKey);
    const action = { ...placed, work, inputLabels, locateKey, description: draft.kind.describe(work) };
    const before = linked.actions.filter(({ name }) => node.ancestors.includes(name));
    linked.actions.push({ ...action, signature: signatureOf(action, draft, { ancestors: before, sources }, kinds) });
  }
  return linked;
}

/** A rejected record goes on like any other, and paying a model for it is seldom what was meant. */
function warnOfIgnoredDecision(
  { fields, mentions, location }: Draft,
  inputs: ActionShape[],
  diagnostics: Diagnostics,
): void {
  const review = inputs.find(({ isReview }) => isReview);
  const heedsIt = mentions.some(({ path }) => path.some((name) => name === 'hitl_status' || name === 'user_comment'));
  if (fields.models.length === 0 || review === undefined || heedsIt) return;
  const hint = `Add "guard: ${review.name}.hitl_status == 'approved'".`;
  diagnostics.warning(`This action also runs on the records that "${review.name}" rejects.`, location, hint);
}

/** A limit that is inherited is meant for the reading of the input, and is not applied again further on. */
function limitsOf({ settings }: Draft, inputs: readonly string[]): Pick<Action, 'recordLimit' | 'fileLimit'> {
  const readsInput = inputs.some(isSourceId);
  return {
    recordLimit: readsInput || settings.isOwn('record_limit') ? settings.values.record_limit : undefined,
    fileLimit: readsInput || settings.isOwn('file_limit') ? settings.values.file_limit : undefined,
  };
}

function sourceMentionsOf(
  draft: Draft,
  { sources, scope }: ActionShape,
  visible: readonly ActionShape[],
): SourceMention[] {
  const fieldsUpstream = visible.flatMap(
    ({ schema, outputField }) => outputField ?? schema?.fields?.map(({ name }) => name) ?? [],
  );
  return draft.mentions.flatMap(({ site, path, use, location }): SourceMention[] => {
    const [first = '', field] = path[0] === 'records' ? path.slice(2) : path;
    if (use === 'optional' || field === '_meta') return [];
    if (first === 'source') return field === undefined || field === ANY_ITEM ? [] : [{ field, sources, location }];
    const canOnlyBeSource = (site === 'guard' || site === 'reduce_key') && scope.bareNames.get(first)?.length === 0;
    return canOnlyBeSource ? [{ field: first, sources, location, bare: { site, fieldsUpstream } }] : [];
  });
}
