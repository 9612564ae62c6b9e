import type { Diagnostics } from '../diagnostics/diagnostic.js';
import type { Draft } from './actions/draft.js';
import type { Placed } from './graph/graph.js';
import type { ActionNames } from './graph/names.js';
import { type Action, isSourceId, type Source, type SourceMention } from './plan.js';
import { checkMentions } from './scope/check-mentions.js';
import { buildScope } from './scope/scope.js';
import type { Shaped } from './scope/shapes.js';
import { signatureOf } from './signature.js';

export interface Linked {
  /** Complete only if no error was reported. */
  actions: Action[];
  sourceMentions: SourceMention[];
}

/** Gives each placed action its view of the others, and checks all that it names. */
export function linkActions(
  graph: ReadonlyMap<string, Placed>,
  names: ActionNames,
  sources: readonly Source[],
  diagnostics: Diagnostics,
): Linked {
  const shapes = new Map<string, Shaped>();
  const linked: Linked = { actions: [], sourceMentions: [] };

  for (const { draft, node, isIncomplete } of graph.values()) {
    const ancestors = node.ancestors.map((name) => shapes.get(name) as Shaped);
    const imported = importedBy(sources.filter(({ id }) => node.sources.includes(id))).filter(
      ({ name }) => !node.ancestors.includes(name),
    );
    const scope = buildScope(draft, node, { imported, ancestors }, names);
    const shape: Shaped = { ...node, ...draft.fields, scope, isPlainText: draft.isPlainText };
    shapes.set(node.name, shape);

    const visible = [...imported, ...ancestors];
    const shapeOf = (namespace: string) => visible.find(({ name }) => name === namespace);
    checkMentions({ draft, action: shape, names, shapeOf, isIncomplete, diagnostics });
    linked.sourceMentions.push(...sourceMentionsOf(draft, shape, visible));
    if (draft.work === undefined) continue;

    const action = {
      ...node,
      ...draft.fields,
      ...limitsOf(draft, node.inputs),
      scope,
      work: draft.work,
      guard: draft.guard,
    };
    const upstream = linked.actions.filter(({ name }) => node.ancestors.includes(name));
    linked.actions.push({ ...action, signature: signatureOf(action, upstream, sources) });
  }
  return linked;
}

/** Another workflow's actions, as they look from here: each stands alone, with the fields that it copied as its own. */
function importedBy(sources: readonly Source[]): Shaped[] {
  return sources.flatMap((source) => {
    if (source.kind !== 'workflow') return [];
    const actions = source.upstream.actions.filter(({ name }) => source.actions.includes(name));
    return actions.map((action) => ({
      ...action,
      inputs: [],
      reads: [],
      isGroup: false,
      isPlainText: action.work.kind === 'llm' && !action.work.isJson,
      scope: { ...action.scope, passthrough: action.scope.passthrough.map(([, ...rest]) => [source.id, ...rest]) },
    }));
  });
}

/** A limit that is inherited is meant for the reading of the input, and is not applied again further on. */
function limitsOf({ settings }: Draft, inputs: readonly string[]): Pick<Action, 'recordLimit' | 'fileLimit'> {
  const readsInput = inputs.some(isSourceId);
  return {
    recordLimit: readsInput || settings.isOwn('record_limit') ? settings.values.record_limit : undefined,
    fileLimit: readsInput || settings.isOwn('file_limit') ? settings.values.file_limit : undefined,
  };
}

function sourceMentionsOf(draft: Draft, action: Shaped, visible: readonly Shaped[]): SourceMention[] {
  return draft.mentions.flatMap(({ site, path: [first = '', second], use, location }): SourceMention[] => {
    const { sources } = action;
    if (use === 'optional') return [];
    if (first === 'source') return second === undefined ? [] : [{ field: second, sources, location, alternatives: [] }];
    const canOnlyBeSource =
      (site === 'guard' || site === 'reduce_key') && action.scope.bareNames.get(first)?.length === 0;
    if (!canOnlyBeSource) return [];
    const alternatives = visible.flatMap(
      ({ schema, outputField }) => outputField ?? schema?.fields?.map(({ name }) => name) ?? [],
    );
    return [{ field: first, sources, location, alternatives }];
  });
}
