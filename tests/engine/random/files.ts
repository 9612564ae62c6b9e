// Turns a world into the files of a project.

import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { STAGING, WORKFLOW } from '../../support/project.js';
import { behave, behaviourOf } from './behaviour.js';
import { type ActionSpec, BROKEN_LINE, FILE_NAMES, rowData, type World } from './world.js';

const BEHAVIOUR = fileURLToPath(new URL('behaviour.ts', import.meta.url));
const ITEM = {
  type: 'object',
  properties: { id: { type: 'string' }, n: { type: 'integer' }, key: { type: 'integer' } },
  required: ['id', 'n', 'key'],
};

const named = (action: ActionSpec) => ['source', ...action.dependencies, ...action.reads];

/** A prompt is JSON: what to do, and all that the action sees. */
function promptOf(action: ActionSpec): string {
  const namespaces = [...named(action), 'seed'].map((name) => `"${name}": {{ ${name} | tojson }}`);
  const input = action.group ? '{{ records | tojson }}' : `{ ${namespaces.join(', ')} }`;
  return `[${JSON.stringify(behaviourOf(action))}, ${input} ]`;
}

function configOf(action: ActionSpec) {
  const { name, kind, dependencies, reads, guard, group } = action;
  const givesList = group ? group.returns === 'several' : action.splits;
  const granularity = group?.key ? undefined : 'all';
  return {
    name,
    kind,
    ...(kind === 'tool' && { impl: name }),
    ...(kind === 'llm' && { prompt: promptOf(action), schema: givesList ? { type: 'array', items: ITEM } : ITEM }),
    ...(dependencies.length > 0 && { dependencies }),
    ...(reads.length > 0 && { context_scope: { observe: [...named(action), 'seed'].map((each) => `${each}.*`) } }),
    ...(guard && { guard: { condition: `${guard.namespace}.n != 0`, on_false: guard.onFalse } }),
    ...(group && { granularity: group.perFile ? 'file' : granularity, reduce_key: group.key && `${group.key}.key` }),
    ...(!action.operational && { is_operational: false }),
    ...(action.continues && { on_error: 'continue' }),
    record_limit: action.recordLimit,
    file_limit: action.fileLimit,
  };
}

function toolsOf(actions: ActionSpec[]): string {
  const tool = (action: ActionSpec) =>
    `export async function ${action.name}(input) {
      await dawdle('${action.name}', input);
      return behave(${JSON.stringify(behaviourOf(action))}, input, process.env.OUTAGE === 'true');
    }`;
  return [`import { behave, dawdle } from ${JSON.stringify(BEHAVIOUR)};`, ...actions.map(tool)].join('\n');
}

export function filesOf({ actions, files, seed }: World): Record<string, unknown> {
  const line = (row) => `${row === 'broken' ? BROKEN_LINE : JSON.stringify(rowData(row))}\n`;
  const workflow = {
    name: 'main',
    defaults: { context_scope: { seed_path: { rules: '$file:rules.json' } } },
    actions: actions.map(configOf),
  };
  return {
    [WORKFLOW]: stringify(workflow, { lineWidth: 0, aliasDuplicateObjects: false }),
    'agent_workflow/main/seed_data/rules.json': { edition: seed },
    'tools/steps.ts': toolsOf(actions),
    ...Object.fromEntries(FILE_NAMES.map((name) => [`${STAGING}/${name}.jsonl`, files[name]?.map(line).join('')])),
  };
}

/** The fake vendor's answer to a prompt made here. */
export function answer(call, outage: boolean) {
  const [behaviour, input] = JSON.parse(call.messages.at(-1).content.split('\n')[0]);
  try {
    const result = behave(behaviour, input, outage);
    // A vendor's schema has an object at the top, with the list as its one field.
    return { json: Array.isArray(result) ? { [Object.keys(call.schema.properties)[0]]: result } : result };
  } catch {
    return { text: 'No.', finish: 'refused' as const };
  }
}
