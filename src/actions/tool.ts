import { isDeepStrictEqual } from 'node:util';
import type { Action, ToolWork } from '../compile/plan.js';
import type { ActionRunner, Output, RecordView } from '../engine/step.js';
import type { GroupItem } from '../tools/types.js';
import { isJsonObject, type Json, type JsonObject, parseJson, setField, stringifyJson } from '../values/json.js';
import { type FieldPath, fieldOf, omit } from '../values/paths.js';
import { CodeCalls } from './code-calls.js';
import { outputsOfValue, validated } from './code-output.js';
import { withPreparation } from './preparation.js';
import type { Services } from './services.js';
import { ToolInputs } from './tool-input.js';

const CALLS_AT_ONCE = 32;

interface GroupReturn {
  items: GroupItem[];
  isList: boolean;
}

export function toolRunner(action: Action, { tool }: ToolWork, services: Services): ActionRunner {
  const calls = new CodeCalls(action, services, 'action', CALLS_AT_ONCE);
  const inputs = new ToolInputs(action.scope, inputPaths(action, tool.language));
  const code = [action.isGroup ? 'group' : 'record', tool.name, tool.codeHash, action.watchedDigest];
  const metadata = { tool: tool.name };

  return withPreparation(action, services, ({ about, view, members }, { schema, key }) => {
    const given = (members ?? [view]).map((each) => inputs.of(each));
    const basis = {
      action: action.name,
      key,
      work: { code, seed: inputs.seedDigest, inputs: given.map(({ namespaces }) => namespaces) },
    };
    if (members === undefined) {
      return calls.call({
        about,
        basis,
        perform: (options) => services.tools.callRecord(tool, given[0] as (typeof given)[0], options),
        interpret: (raw) => validated(outputsOfValue(action, parseJson(raw)), schema, metadata),
      });
    }
    return calls.call({
      about,
      basis,
      perform: async (options) => stringifyJson(await services.tools.callGroup(tool, given, options)),
      interpret: (raw) => {
        const { items, isList } = parseJson(raw) as unknown as GroupReturn;
        const outputs = items.map((item) => outputOfItem(action, item, members, inputs));
        return validated({ outputs, isSplit: isList }, schema, metadata, (output) => wholeContent(output, members));
      },
    });
  });
}

/** Python tools count on more than `observe` lists: passthrough fields and seeds, and in a group, everything. */
function inputPaths({ scope, isGroup }: Action, language: 'javascript' | 'python'): readonly FieldPath[] | undefined {
  if (language === 'javascript') return scope.observe;
  return isGroup || scope.observe === undefined ? undefined : [...scope.observe, ...scope.passthrough, ['seed']];
}

function outputOfItem(
  { outputField }: Action,
  item: GroupItem,
  members: readonly RecordView[],
  inputs: ToolInputs,
): Output {
  if (item.kind === 'new')
    return { content: outputField === undefined ? item.data : { [outputField]: item.data }, members: item.members };

  const member = members[item.member] as RecordView;
  const given = parseJson(inputs.of(member).namespaces) as JsonObject;
  const [direct = ''] = member.directInputs();
  const before = isJsonObject(given[direct]) ? given[direct] : {};
  const after = isJsonObject(item.data[direct]) ? item.data[direct] : before;

  // The tool may have changed its direct input, or have added fields beside the namespaces.
  const changes: JsonObject = {};
  for (const [name, value] of Object.entries(after))
    if (!isDeepStrictEqual(value, fieldOf(before, name))) setField(changes, name, value);
  for (const [name, value] of Object.entries(item.data))
    if (!Object.hasOwn(given, name)) setField(changes, name, value);
  const removed = Object.keys(before).filter((name) => !Object.hasOwn(after, name));
  return { content: changes, members: [item.member], kept: { removed } };
}

function wholeContent({ content, kept, members: [index = 0] = [] }: Output, members: readonly RecordView[]): Json {
  if (kept === undefined) return content;
  const member = members[index] as RecordView;
  const before = omit(
    member.whole(member.directInputs()[0] as string),
    kept.removed.map((name) => [name]),
  );
  return isJsonObject(before) ? { ...before, ...(content as JsonObject) } : before;
}
