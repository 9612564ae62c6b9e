import type { FieldPath } from '../../base/paths.js';
import { type Action, importsOf, type Plan, passthroughName } from '../../workflow/plan.js';
import type { ActionDescription, FieldDescription } from './types.js';

// These functions describe a plan as plain data, for the commands that look at it without running it.

interface ContextDescription {
  action: string;
  /** Lists the fields of each namespace that the action can name, or null if they are not known before a run. */
  available: Record<string, string[] | null>;
  named: string[];
  observe: string[] | null;
  drop: string[];
  passthrough: string[];
}

export function describeAction(action: Action): ActionDescription {
  const { name, kind, description, intent, guard, scope, schema } = action;
  return {
    name,
    kind,
    intent: intent ?? null,
    runs: description.runs,
    granularity: granularityOf(action),
    dependencies: [...action.inputLabels],
    reads: [...new Set([...action.reads, action.collects ?? []].flat())],
    guard: guard ? { condition: guard.condition.text, on_false: guard.onFalse } : null,
    input_fields: showPaths([...scope.named, ...(scope.observe ?? [])]),
    output_fields: ownFieldsOf(action),
    passthrough_fields: scope.passthrough.map((path) => ({
      name: path.length === 1 ? '*' : passthroughName(path[0] as string, path.at(-1) as string),
      type: 'any',
      required: true,
      from: showPaths([path])[0],
    })),
    schema: schema?.json ?? null,
  };
}

export function describeContext(plan: Plan, { name, scope }: Action): ContextDescription {
  const imported = importsOf(plan.sources).flatMap((imports) => imports.plan.actions);
  const fieldsOf = (namespace: string): string[] | null => {
    const owner = [...plan.actions, ...imported].find((action) => action.name === namespace && action.name !== name);
    const { output_fields: own = null, passthrough_fields: copies = [] } = owner ? describeAction(owner) : {};
    const isDropped = (field: string) =>
      scope.drops.get(namespace)?.paths.some((path) => path.length === 0 || path.join('.') === field);
    return own && [...own, ...copies].map((field) => field.name).filter((field) => !isDropped(field));
  };
  const dropped = [...scope.drops].flatMap(([namespace, { paths }]) => paths.map((path) => [namespace, ...path]));
  return {
    action: name,
    available: {
      ...Object.fromEntries(scope.namespaces.map((namespace) => [namespace, fieldsOf(namespace)])),
      seed: Object.keys(scope.seed),
    },
    named: showPaths(scope.named),
    observe: scope.observe ? showPaths(scope.observe) : null,
    drop: showPaths(dropped),
    passthrough: showPaths(scope.passthrough),
  };
}

/** Lists the settings of an action that have an effect, under the names that a workflow gives them. */
export function describeSettings(action: Action): Record<string, unknown> {
  const settings = {
    ...action.description.settings,
    idempotency_key: action.idempotencyKey?.text,
    is_operational: action.isOperational,
    on_error: action.continuesOnError ? 'continue' : 'fail',
    cache: action.usesCache,
    timeout: action.timeoutSeconds,
    concurrency: action.concurrency,
    record_limit: action.recordLimit,
    file_limit: action.fileLimit,
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

function ownFieldsOf({ outputField, schema, scope, isPlainText }: Action): FieldDescription[] | null {
  if (outputField === undefined) return schema?.fields ? [...schema.fields] : null;
  const inherited = scope.inherits.map(({ action, field }) => ({
    name: field,
    type: 'string',
    required: true,
    from: `${action}.${field}`,
  }));
  return [...inherited, { name: outputField, type: isPlainText ? 'string' : 'any', required: true }];
}

function granularityOf({ grouping }: Action): string {
  if (grouping === undefined) return 'record';
  if (grouping.key === undefined) return grouping.perFile ? 'file' : 'all';
  return `by ${grouping.key.join('.')}${grouping.perFile ? ', per file' : ''}`;
}

function showPaths(paths: readonly FieldPath[]): string[] {
  return [...new Set(paths.map((path) => (path.length === 1 ? `${path[0]}.*` : path.join('.'))))];
}
