import type { Diagnostics } from '../../base/diagnostic.js';
import { nearest } from '../../base/suggest.js';
import type { Mention } from '../action/compiler.js';
import type { Draft } from '../action/draft.js';
import type { ActionNames } from '../graph/names.js';
import { type ActionShape, checkField, type ShapeOf } from './shapes.js';
import type { Upstream } from './upstream.js';

/** Holds one action, and all that its mentions are checked against. */
export interface MentionContext {
  draft: Draft;
  action: ActionShape;
  names: ActionNames;
  upstream: Upstream;
  shapeOf: ShapeOf;
  /** A mistake upstream, which has been reported, may be why a name is unknown. */
  isIncomplete: boolean;
  diagnostics: Diagnostics;
}

/** Says why an action cannot read a namespace, unless that follows from a mistake that has been reported. */
export function reportUnknownName(name: string, mention: Mention, context: MentionContext): void {
  const { draft, action, names, isIncomplete, diagnostics } = context;
  const { site, location } = mention;
  if (names.mayBeMeant(name)) return;
  const isAction = names.all.includes(name);
  const versions = names.versionsOf(name);

  if (site === 'drop') {
    // An inherited list is written for all actions, and an action that is not upstream shows nothing anyway.
    if (!isAction) diagnostics.warning(`There is no "${name}" to drop.`, location, hintFor(name, mention, context));
  } else if (versions !== undefined) {
    diagnostics.error(
      `"${name}" has versions, and here one must be named.`,
      location,
      `Write ${versions.join(' or ')}.`,
    );
  } else if (name === 'records') {
    if (draft.settings.isLost('granularity') || draft.settings.isLost('reduce_key')) return;
    const hint = 'Add "granularity: file", "granularity: all" or a "reduce_key".';
    diagnostics.error(`"records" is a group, and "${action.name}" runs on one record at a time.`, location, hint);
  } else if (isAction) {
    if (isIncomplete || (mention.isInherited && site !== 'guard')) return;
    const hint = 'An action can name only what runs before it. Move this setting to the actions that need it.';
    diagnostics.error(`"${name}" does not run before "${action.name}".`, location, hint);
  } else {
    const isTypo = nearest(name, [...names.all, ...action.scope.namespaces, 'seed']) !== undefined;
    // What stands under `default` or `is defined` may be a --var that was not given.
    const isExcused = !isTypo && (isIncomplete || mention.use === 'optional');
    const isRestOfName = names.all.some((other) => other.split('-').includes(name, 1));
    if (!isExcused && !isRestOfName)
      diagnostics.error(`Unknown name "${name}".`, location, hintFor(name, mention, context));
  }
}

function hintFor(name: string, { site }: Mention, { action, names, upstream, shapeOf }: MentionContext): string {
  const owner = action.scope.namespaces.findLast((namespace) => {
    const shape = shapeOf(namespace);
    return shape !== undefined && checkField(shape, [name], shapeOf).kind === 'declared';
  });
  if (owner !== undefined) return `Did you mean "${owner}.${name}"?`;
  if (['i', 'idx', 'version'].includes(name)) return 'It exists only in an action that has "versions".';

  const hyphenated = names.all.find((other) => other.startsWith(`${name}-`));
  if (hyphenated !== undefined) return `"-" is a minus here. Rename the action to ${hyphenated.replaceAll('-', '_')}.`;
  const elsewhere = upstream.imports.find(({ actions }) => actions.some((other) => other.name === name));
  if (elsewhere)
    return `Add {workflow: ${elsewhere.workflow}, action: ${name}} beside the dependency on that workflow.`;

  const match = nearest(name, [...names.all, ...action.scope.namespaces, 'seed']);
  if (match !== undefined) return `Did you mean "${match}"?`;
  const ofInput = `A field of the input is "source.${name}".`;
  return site === 'request' || site === 'key'
    ? `${ofInput} A value of your own comes from --var ${name}=VALUE.`
    : ofInput;
}
