import type { JsonObject } from '../../base/json.js';
import { type FieldPath, omit } from '../../base/paths.js';
import type { Mention } from '../action/compiler.js';
import type { Draft } from '../action/draft.js';
import type { ActionNames } from '../graph/names.js';
import { fieldPathOf } from '../language/template/types.js';
import { type ContextScope, type GraphNode, isSourceId } from '../plan.js';
import { bareNamesOf } from './bare-names.js';
import { dropsWithCopies } from './drops.js';
import type { ActionShape } from './shapes.js';
import type { Upstream } from './upstream.js';

export function buildScope(draft: Draft, node: GraphNode, upstream: Upstream, names: ActionNames): ContextScope {
  const isRelated = ({ name }: ActionShape) => !node.unrelated?.includes(name);
  const visible = upstream.visible.filter(isRelated);
  const namespaces = [...new Set(['source', ...visible.map(({ name }) => name)])];
  // The direct inputs go last, since the last wins a bare name in a Python tool.
  const direct = node.inputs.filter((input) => namespaces.includes(input));
  const ordered = [...namespaces.filter((name) => !direct.includes(name)), ...direct];

  const pathsAt = (site: Mention['site']): FieldPath[] =>
    draft.mentions
      .filter((mention) => mention.site === site)
      .flatMap(({ path: [namespace = '', ...rest] }) =>
        (names.expand(namespace, draft) ?? [namespace]).map((name) => [name, ...rest]),
      )
      .filter(
        ([namespace = '']) =>
          namespace === 'seed' || namespaces.includes(namespace) || node.ancestors.includes(namespace),
      );

  const drops = dropsWithCopies(pathsAt('drop'), upstream);
  const aliases = names.aliasesOf(draft);
  const passedInputs = draft.work?.passesInputs
    ? node.inputs.map((input) => [isSourceId(input) ? 'source' : input])
    : [];
  return {
    namespaces: ordered,
    aliases,
    bareNames: bareNamesOf(draft.mentions, node, visible, [...namespaces, ...aliases.keys(), 'seed']),
    observe: draft.settings.values.context_scope?.observe === undefined ? undefined : pathsAt('observe'),
    passthrough: [...passedInputs, ...pathsAt('passthrough')],
    drops,
    copies: new Map(visible.map((action) => [action.name, copiedFields(action)])),
    itemFields: new Map(visible.flatMap(({ name, items }) => (items ? [[name, items.fields]] : []))),
    named: draft.mentions
      .filter(({ site }) => site === 'request')
      .flatMap((mention) => namedBy(mention, node, ordered, aliases)),
    inherits: draft.fields.isPlainText
      ? upstream.ancestors.filter(isRelated).flatMap((action) => plainTextField(action, upstream.ancestors))
      : [],
    seed: omit(draft.seed, drops.get('seed')?.paths ?? []) as JsonObject,
  };
}

function copiedFields({ scope, isImported, keepsRecords, isReview }: ActionShape): (string | undefined)[] {
  // Another workflow's record is also `source`, a kept record is also its member, and a review holds its input.
  if (isImported || keepsRecords || isReview) return [undefined];
  return [...scope.passthrough.map((path) => path.slice(1).at(-1)), ...scope.inherits.map(({ field }) => field)];
}

function plainTextField(
  { name, isPlainText, outputField }: ActionShape,
  all: readonly ActionShape[],
): ContextScope['inherits'] {
  const reviews = all
    .filter(({ isReview, ancestors }) => isReview && ancestors.includes(name))
    .map((review) => review.name);
  return isPlainText && outputField !== undefined ? [{ action: name, field: outputField, reviews }] : [];
}

/** Lists the fields that a reference counts as naming. Those of a group's members come under `records`. */
function namedBy(
  { path, use }: Mention,
  node: GraphNode,
  namespaces: readonly string[],
  aliases: ContextScope['aliases'],
): FieldPath[] {
  const [first = '', ...rest] = path;
  if (first !== 'records') return [[aliases.get(first) ?? first, ...fieldPathOf(rest)]];
  const inMember = fieldPathOf(rest.slice(1));
  if (inMember.length === 0) return use === 'value' ? [['records']] : [];
  return [['records', ...withNamespace(inMember, node, namespaces)]];
}

/** Puts the namespace before a path into a group's member. A path without one means a field of the first input. */
export function withNamespace(inMember: FieldPath, { inputs }: GraphNode, namespaces: readonly string[]): FieldPath {
  if (namespaces.includes(inMember[0] as string)) return inMember;
  const [input = ''] = inputs;
  return [isSourceId(input) ? 'source' : input, ...inMember];
}
