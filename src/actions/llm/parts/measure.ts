// Measures what each member adds to a request, one member at a time.

import { stringifyJson } from '../../../base/json.js';
import type { RecordView, Step } from '../../../engine/step.js';
import type { ModelRequest } from '../../../models/index.js';
import { likelyAttachmentTokens, tokensInText } from '../../../models/tokens/likely.js';
import { withoutUnknowns } from '../../ask/stand-in-values.js';
import type { Attachments } from '../../attachments.js';
import { namespacesOf, templateScope } from '../../context.js';
import type { StepContext } from '../../kind.js';
import { commonLength } from '../caching.js';
import { buildRequest } from '../request.js';
import type { LlmAction } from '../work.js';
import { type Ranked, Ranker } from './cuts.js';
import { withoutMembers } from './variants.js';

/** A member, or the answer for a run of members. */
export interface Item extends Ranked {
  /** It stands for the members from `start` up to, and without, `end`. */
  start: number;
  end: number;
  tokens: number;
}

/** The `dispatched` of the context's scope must hold nothing of the members. */
export async function measureMembers(
  action: LlmAction,
  step: Step,
  { scope, schema }: Pick<StepContext, 'scope' | 'schema'>,
  attachments: Attachments | undefined,
): Promise<Item[]> {
  // Neutral names keep the cuts where they are when an earlier action is renamed.
  const names = new Map(action.scope.namespaces.map((name, index) => [name, `#${index}`]));
  const bare = linesOf(buildRequest(withoutMembers(action), step, { scope, schema }));
  const ranker = new Ranker();
  const items: Item[] = [];
  for (const [start, member] of (step.members ?? []).entries()) {
    const alone = { ...step, view: member, members: [member] };
    const attached = await attachments?.of(alone);
    const ownScope = templateScope(action, alone, scope.dispatched, names);
    const request = buildRequest(action, alone, { scope: ownScope, schema }, attached, names);
    const [added, replaced] = differenceOf(linesOf(request), bare);
    const dispatched = dispatchedOf(action, member);
    const ofText = Math.max((await tokensIn(added)) - (await tokensIn(replaced)), await tokensIn(dispatched));
    const tokens = Math.ceil(ofText) + 1 + likelyAttachmentTokens(action.work.model.target, request);
    items.push({ start, end: start + 1, tokens, rank: ranker.next(stringifyJson([added, dispatched, attached])) });
  }
  return items;
}

/** A `dispatch_task` tool is taken to print all that it is given of a member. */
function dispatchedOf({ dispatchTools, scope }: LlmAction, member: RecordView): string {
  return dispatchTools.size === 0 ? '' : stringifyJson(Object.values(namespacesOf(scope, member, undefined)));
}

function linesOf({ messages }: ModelRequest): string[] {
  return messages.flatMap(({ content }) => content.split('\n'));
}

/** Gives the text that only the first has, and the text that only the second has. A long prompt is so never counted. */
function differenceOf(first: readonly string[], second: readonly string[]): [string, string] {
  const [added, replaced] = [textOnlyIn(first, second), textOnlyIn(second, first)];
  const start = commonLength(added, replaced);
  const most = Math.min(added.length, replaced.length) - start;
  let end = 0;
  while (end < most && added.at(-1 - end) === replaced.at(-1 - end)) end += 1;
  return [added.slice(start, added.length - end), replaced.slice(start, replaced.length - end)];
}

function textOnlyIn(lines: readonly string[], others: readonly string[]): string {
  const unmatched = new Map<string, number>();
  for (const line of others) unmatched.set(line, (unmatched.get(line) ?? 0) + 1);
  const own: string[] = [];
  for (const line of lines) {
    const count = unmatched.get(line) ?? 0;
    if (count === 0) own.push(line);
    else unmatched.set(line, count - 1);
  }
  return own.join('\n');
}

export async function tokensIn(text: string): Promise<number> {
  const { known, tokens } = withoutUnknowns(text);
  return tokens + (await tokensInText(known));
}

export function totalTokens(items: readonly Item[]): number {
  return items.reduce((total, { tokens }) => total + tokens, 0);
}
