import type { FieldPath } from '../../base/paths.js';
import type { Contract } from '../../workflow/contracts/types.js';
import { type Action, isSourceId, type Plan, passthroughName } from '../../workflow/plan.js';
import type { ActionDescription, FieldDescription } from './types.js';

// A plan as plain data, for the commands that look without running.

interface ContextDescription {
  action: string;
  /** The fields of each namespace that it can name; null where they are not known before a run. */
  available: Record<string, string[] | null>;
  named: string[];
  observe: string[] | null;
  drop: string[];
  passthrough: string[];
}

export function describeAction(action: Action): ActionDescription {
  const { name, work, intent, guard, scope, schema } = action;
  return {
    name,
    kind: work.kind,
    intent: intent ?? null,
    runs: runsOf(action),
    granularity: granularityOf(action),
    dependencies: action.inputs.map((input) =>
      isSourceId(input) ? input.replace(/^folder:(.*?)(#\d+)?$/, '$1/') : input,
    ),
    reads: [...action.reads],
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
  const imported = plan.sources.flatMap((source) => (source.kind === 'workflow' ? source.upstream.actions : []));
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

/** The settings of an action that have an effect, under the names that a workflow gives them. */
export function describeSettings(action: Action): Record<string, unknown> {
  const { work } = action;
  const settings = {
    ...(work.kind === 'llm' && {
      base_url: work.target.baseUrl,
      api_key: work.target.keyVariable,
      json_mode: work.isJson,
      ...work.parameters,
      max_tokens: work.maxTokens,
      retry: { max_attempts: work.retry.maxAttempts },
      reprompt: {
        max_attempts: work.reprompt.maxAttempts,
        validation: work.reprompt.validator?.name,
        on_exhausted: work.reprompt.onExhausted,
      },
      contract: work.contract && describeContract(work.contract),
      memory: work.memory && {
        k: work.memory.most,
        max_tokens: work.memory.mostTokens,
        min_similarity: work.memory.leastSimilarity,
        embedding:
          work.memory.embedding && `${work.memory.embedding.target.vendor}:${work.memory.embedding.target.model}`,
      },
      tools: work.calling && [
        ...work.calling.builtIns,
        ...work.calling.projectTools.map(({ name }) => name),
        ...work.calling.served.map(({ server, tool }) => (tool === undefined ? server.name : `${server.name}.${tool}`)),
      ],
      max_tool_calls: work.calling?.mostCalls,
      system_prompt: work.systemPrompt?.text,
      history: work.history?.text,
      prompt: work.prompt.text,
    }),
    ...(work.kind === 'hitl' && {
      hitl: {
        instructions: work.instructions,
        port: work.port,
        timeout: work.timeoutSeconds,
        require_comment_on_reject: work.requiresComment,
      },
    }),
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

function describeContract({ rules, input, fallback }: Contract): object {
  const described = rules.map(({ type, field, severity, ...value }) => {
    const setting = 'origin' in value ? value.origin.join('.') : Object.values(value).flat().join(', ');
    return `${type}${setting && ` ${setting}`}${field.length > 0 ? ` on ${field.join('.')}` : ''} (${severity})`;
  });
  return { rules: described, input, fallback };
}

function ownFieldsOf({ outputField, schema, scope, work }: Action): FieldDescription[] | null {
  if (outputField === undefined) return schema?.fields ? [...schema.fields] : null;
  const inherited = scope.inherits.map(({ action, field }) => ({
    name: field,
    type: 'string',
    required: true,
    from: `${action}.${field}`,
  }));
  return [...inherited, { name: outputField, type: work.kind === 'llm' ? 'string' : 'any', required: true }];
}

function runsOf({ work }: Action): string {
  if (work.kind === 'llm') return `${work.target.vendor}:${work.target.model}`;
  if (work.kind === 'hitl') return 'a person';
  return work.kind === 'tool' ? work.tool.name : work.shown;
}

function granularityOf({ grouping }: Action): string {
  if (grouping === undefined) return 'record';
  if (grouping.key === undefined) return grouping.perFile ? 'file' : 'all';
  return `by ${grouping.key.join('.')}${grouping.perFile ? ', per file' : ''}`;
}

function showPaths(paths: readonly FieldPath[]): string[] {
  return [...new Set(paths.map((path) => (path.length === 1 ? `${path[0]}.*` : path.join('.'))))];
}
