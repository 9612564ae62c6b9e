// Turns a world into the files of a project.

import { stringify } from 'yaml';
import { STAGING, WORKFLOW } from '../../support/project.js';
import { behaviourOf } from './behaviour.js';
import {
  type ActionSpec,
  BROKEN_LINE,
  comparesTexts,
  FILE_NAMES,
  isPaid,
  keyFieldOf,
  LINKED_FILE,
  MOST_HITS,
  type Row,
  rowData,
  subjectOf,
  type World,
  withFirstNames,
  withSinks,
} from './world.js';

/** The folder that `LINKED_FILE` really lies in. */
export const SHELF = 'shelf';
export const FALLBACK = 'gpt-4o';

/** A file is read in pieces of 64 kB. */
const PADDING = `${' '.repeat(200_000)}\n`;
/** Each answer is one token, so a call costs one dollar, which is its worst case too. */
const ONE_DOLLAR_A_CALL = { max_tokens: 1, pricing: { input_per_1m: 0, output_per_1m: 1_000_000 } };
const ITEM = {
  type: 'object',
  properties: { id: { type: 'string' }, n: { type: 'integer' }, key: { type: 'integer' } },
  required: ['id', 'n', 'key'],
};

const CITED_ITEM = {
  ...ITEM,
  properties: { ...ITEM.properties, quote: { type: 'string' } },
  required: [...ITEM.required, 'quote'],
};

const named = (action: ActionSpec) => ['source', ...action.dependencies, ...action.reads];

/** A namespace in which a group's members share nothing cannot be printed whole, so it is printed field by field. */
function printed(name: string): string {
  const field = '"{{ key }}": {{ value | default(none) | tojson }}{{ "," if not loop.last }}';
  const fields = `{ {% for key, value in ${name}.items() %}${field}{% endfor %} }`;
  return `{% if ${name} is mapping %}${fields}{% else %}{{ ${name} | default(none) | tojson }}{% endif %}`;
}

/** A prompt is JSON: what to do, and all that the action sees. */
function promptOf(action: ActionSpec): string {
  const namespaces = [...named(action), 'seed'].map((name) => `"${withFirstNames(name)}": ${printed(name)}`);
  const input = action.group ? '{{ records | tojson }}' : `{ ${namespaces.join(', ')} }`;
  return `[${JSON.stringify(behaviourOf(action))}, ${input} ]`;
}

/** Prints a namespace's `n`, or nothing if it has none. */
function digitOf(name: string): string {
  const field = '{% if key == "n" and value is not none %}{{ value }}{% endif %}';
  return `{% if ${name} is mapping %}{% for key, value in ${name}.items() %}${field}{% endfor %}{% endif %}`;
}

function llmKeysOf(action: ActionSpec) {
  const { group, splits, cites } = action;
  const item = cites ? CITED_ITEM : ITEM;
  const givesList = group ? group.returns === 'several' : splits;
  return {
    prompt: promptOf(action),
    schema: givesList ? { type: 'array', items: item } : item,
    ...(cites && {
      cite: { field: 'quote', from: subjectOf(action), on_missing: cites },
      reprompt: { max_attempts: 1 },
    }),
  };
}

function comparingKeysOf(action: ActionSpec) {
  const { kind, list, keepsFirst } = action;
  return {
    query: digitOf(subjectOf(action)),
    context_scope: { passthrough: ['source.n', 'source.key'] },
    ...(list && { in: list, text: digitOf('item'), k: MOST_HITS }),
    ...(kind === 'match' && { prompt: JSON.stringify(behaviourOf(action)) }),
    ...(kind === 'dedupe' && { exact: true, keep: keepsFirst ? 'first' : 'all' }),
  };
}

function configOf(action: ActionSpec, world: World) {
  const { name, kind, dependencies, reads, guard, group } = action;
  const reduceKey = group?.key && `${group.key}.${keyFieldOf(world, group.key)}`;
  const granularity = group?.key ? undefined : 'all';
  return {
    name,
    kind,
    ...(kind === 'tool' && { impl: withFirstNames(name) }),
    ...(kind === 'llm' && llmKeysOf(action)),
    ...(isPaid(action) && { ...ONE_DOLLAR_A_CALL, retry: { max_attempts: 1 } }),
    ...(isPaid(action) && action.hasFallback && { fallback: [`openai:${FALLBACK}`] }),
    ...(dependencies.length > 0 && { dependencies }),
    ...(reads.length > 0 && { context_scope: { observe: [...named(action), 'seed'].map((each) => `${each}.*`) } }),
    ...(comparesTexts(action) && comparingKeysOf(action)),
    ...(guard && { guard: { condition: `${guard.namespace}.n != 0`, on_false: guard.onFalse } }),
    ...(group && { granularity: group.perFile ? 'file' : granularity, reduce_key: reduceKey }),
    ...(!action.operational && { is_operational: false }),
    ...(action.continues && { on_error: 'continue' }),
    record_limit: action.recordLimit,
    file_limit: action.fileLimit,
  };
}

/** Each run compiles every tool, so a tool only hands its input to the test, which also counts the calls. */
function toolOf(action: ActionSpec): string {
  const behaviour = behaviourOf(action);
  return `export function ${behaviour.name}(input) { return globalThis.callTool(${JSON.stringify(behaviour)}, input); }\n`;
}

/** A sink's address stays when its action is renamed. */
export function addressesOf({ name }: ActionSpec) {
  const first = withFirstNames(name);
  return { appended: `output/${first}.jsonl`, overwritten: `output/${first}.json`, posted: `/${first}` };
}

function sinksOf(action: ActionSpec, receiver: string) {
  const { appended, overwritten, posted } = addressesOf(action);
  return [
    { action: action.name, type: 'file', path: appended, mode: 'append' },
    { action: action.name, type: 'file', path: overwritten, mode: 'overwrite' },
    { action: action.name, type: 'webhook', url: receiver + posted },
  ];
}

export const inputPathOf = (file: string) => (file === LINKED_FILE ? `${SHELF}/a.jsonl` : `${STAGING}/${file}.jsonl`);

function inputOf(rows: Row[], isPadded: boolean): string {
  const lines = rows.map((row) => `${row === 'broken' ? BROKEN_LINE : JSON.stringify(rowData(row))}\n`);
  if (isPadded && lines.length > 1) lines.splice(1, 0, PADDING);
  return lines.join('');
}

/** Gives each file's text, or undefined if it is not to exist. Without a `receiver` there are no sinks. */
export function filesOf(world: World, { receiver, cap }: { receiver?: string; cap?: number }) {
  const { actions, files, seed, isPadded } = world;
  const workflow = {
    name: 'main',
    defaults: { context_scope: { seed_path: { rules: '$file:rules.json' } } },
    budget: cap && { usd: cap },
    sinks: receiver && withSinks(world).flatMap((action) => sinksOf(action, receiver)),
    actions: actions.map((action) => configOf(action, world)),
  };
  const tools = actions.filter(({ kind }) => kind === 'tool');
  const inputs = FILE_NAMES.map((name) => [inputPathOf(name), files[name] && inputOf(files[name], isPadded)]);
  return {
    [WORKFLOW]: stringify(workflow, { lineWidth: 0, aliasDuplicateObjects: false }),
    'agent_workflow/main/seed_data/rules.json': JSON.stringify({ edition: seed }),
    'tools/steps.js': tools.map(toolOf).join(''),
    ...Object.fromEntries(inputs),
  } as Record<string, string | undefined>;
}
