import { isDeepStrictEqual } from 'node:util';
import { digestOf } from '../../base/digest.js';
import { isJsonObject, type Json, type JsonObject, parseJson, stringifyJson } from '../../base/json.js';
import { type FieldPath, fieldOf, omit } from '../../base/paths.js';
import type { Output, RecordView } from '../../engine/step.js';
import type { GroupItem, Tool, ToolInput } from '../../tools/types.js';
import type { Action, Work } from '../../workflow/plan.js';
import type { CodeCall } from '../ask/fingerprint.js';
import { ToolInputs } from '../code/input.js';
import { outputsOfValue, validated } from '../code/output.js';
import type { Resources, StepRunner } from '../kind.js';

export interface ToolWork extends Work {
  tool: Tool;
}

interface GroupReturn {
  items: GroupItem[];
  isList: boolean;
}

export function toolRunner(action: Action<ToolWork>, { tools, code }: Resources): StepRunner {
  const { tool } = action.work;
  const inputs = inputsOf(action, tool);
  const digest = digestOf([action.isGroup ? 'group' : 'record', tool.name, tool.codeHash, action.watchedDigest]);
  const metadata = { tool: tool.name };

  const workOf = (given: readonly ToolInput[]): CodeCall => ({
    code: digest,
    seed: inputs.seedDigest,
    inputs: given.map(({ namespaces }) => namespaces),
  });

  return (step, context) => {
    const { view, members } = step;
    const { schema } = context;
    if (members === undefined) {
      const input = inputs.of(view);
      return code.call(context, {
        step,
        work: workOf([input]),
        remoteInput: input.namespaces,
        perform: (options) => tools.callRecord(tool, input, options),
        interpret: (raw) => validated(outputsOfValue(action, parseJson(raw)), schema, metadata),
      });
    }
    const group = members.map((member) => inputs.of(member));
    return code.call(context, {
      step,
      work: workOf(group),
      perform: async (options) => stringifyJson(await tools.callGroup(tool, group, options)),
      interpret: (raw) => {
        const { items, isList } = parseJson(raw) as unknown as GroupReturn;
        const outputs = items.map((item) =>
          item.kind === 'new' ? newOutput(action, item) : keptOutput(item, members[item.member] as RecordView, inputs),
        );
        return validated({ outputs, isSplit: isList }, schema, metadata, (output) => wholeContent(output, members));
      },
    });
  };
}

export function inputsOf(action: Action, { language }: Tool): ToolInputs {
  return new ToolInputs(action.scope, inputPaths(action, language));
}

/** Python tools count on more than `observe` lists: passthrough fields and seeds, and in a group, everything. */
function inputPaths({ scope, isGroup }: Action, language: 'javascript' | 'python'): readonly FieldPath[] | undefined {
  if (language === 'javascript') return scope.observe;
  return isGroup || scope.observe === undefined ? undefined : [...scope.observe, ...scope.passthrough, ['seed']];
}

function newOutput({ outputField }: Action, { data, members }: Extract<GroupItem, { kind: 'new' }>): Output {
  return { content: outputField === undefined ? data : { [outputField]: data }, members };
}

/** The tool may have changed its member's direct input, or have added fields beside the namespaces. */
function keptOutput(item: Exclude<GroupItem, { kind: 'new' }>, member: RecordView, inputs: ToolInputs): Output {
  const given = parseJson(inputs.of(member).namespaces) as JsonObject;
  const [direct = ''] = member.directInputs();
  const before = isJsonObject(given[direct]) ? given[direct] : {};
  const after = isJsonObject(item.data[direct]) ? item.data[direct] : before;

  const changed = Object.entries(after).filter(([name, value]) => !isDeepStrictEqual(value, fieldOf(before, name)));
  const added = Object.entries(item.data).filter(([name]) => !Object.hasOwn(given, name));
  const removed = Object.keys(before).filter((name) => !Object.hasOwn(after, name));
  return { content: Object.fromEntries([...changed, ...added]), members: [item.member], kept: { removed } };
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
