import { digestOf } from '../base/digest.js';
import type { Draft } from './action/draft.js';
import type { Kinds } from './kinds.js';
import type { Action, Source } from './plan.js';

/**
 * These common keys enter the signature below in their compiled form, and are not counted again by their written value.
 * The list is closed: a new key counts by itself.
 */
const SIGNED_COMMON_KEYS = [
  ...['name', 'dependencies', 'data_source', 'data_source.type', 'schema', 'output_field', 'granularity', 'reduce_key'],
  ...['is_operational', 'on_error', 'idempotency_key', 'cache', 'watch_files', 'record_limit', 'file_limit'],
  ...inside('versions', 'range', 'param', 'mode'),
  ...inside('version_consumption', 'source', 'pattern'),
  ...inside('guard', 'condition', 'on_false', 'passthrough_on_error'),
  ...inside('context_scope', 'observe', 'drop', 'passthrough', 'seed_path', 'seed_data'),
  ...inside('chunk_config', 'chunk_size', 'overlap', 'split_method', 'field'),
];

/** Gives the paths of keys that lie inside another. */
export function inside(outer: string, ...keys: string[]): string[] {
  return keys.map((key) => `${outer}.${key}`);
}

/**
 * Sums up all that decides an action's records, other than the bytes of the input files. It decides whether a file may
 * be skipped and whether an output is out of date. Whether a call is paid for is decided by its fingerprint alone.
 */
export function signatureOf(
  action: Omit<Action, 'signature'>,
  draft: Draft,
  upstream: { ancestors: readonly Action[]; sources: readonly Source[] },
  kinds: Kinds,
): string {
  const { scope, guard } = action;
  const sources = upstream.sources.filter(({ id }) => action.inputs.includes(id));
  const settings = countedSettings(draft, kinds);
  return digestOf({
    name: action.name,
    inputs: action.inputs,
    reads: action.reads,
    ancestors: upstream.ancestors.map(({ signature }) => signature),
    sources: sources.map((source) => kinds.sources.find(({ name }) => name === source.kind)?.signature(source)),
    work: draft.kind.signature(action.work),
    grouping: action.grouping,
    guard: guard && [guard.digest, guard.onFalse, guard.passesOnError],
    scope: [scope.namespaces, [...scope.aliases], scope.observe, scope.passthrough, [...scope.drops], scope.seed],
    schema: action.schema?.json,
    schemaChoice: action.schemaChoice && [action.schemaChoice.tool.codeHash, action.schemaChoice.catalogDigest],
    outputField: action.outputField,
    idempotencyKey: action.idempotencyKey?.signature,
    dispatchTools: [...action.dispatchTools.values()].map(({ name, codeHash }) => [name, codeHash]),
    watched: action.watchedDigest,
    used: action.used.digest,
    switches: [action.isOperational, action.continuesOnError, action.usesCache],
    limits: [action.recordLimit, action.fileLimit],
    settings: settings.length > 0 ? settings : undefined,
  });
}

/** Gives every other setting that can change a record: its written value, and whatever was compiled from it. */
function countedSettings({ kind, settings, compiler }: Draft, kinds: Kinds): [path: string, value: unknown][] {
  const { keyRoles } = kinds;
  const signed = [SIGNED_COMMON_KEYS, ...[kind, ...kinds.sources].map(({ signedKeys = [] }) => signedKeys)].flat();
  // An action inherits the keys of other kinds too, and they do nothing to it.
  const applies = (key: string) => key in kind.keys || !kinds.actions.some(({ keys }) => key in keys);
  const written = Object.entries(settings.values)
    .filter(([key]) => applies(key))
    .flatMap(([key, value]) => keyRoles.leavesOf(key, value));
  return [...written, ...compiler.compiled]
    .filter(([path]) => keyRoles.canChangeRecords(path) && !signed.includes(keyRoles.keyOf(path)))
    .sort(([first], [second]) => first.localeCompare(second, 'en'));
}
