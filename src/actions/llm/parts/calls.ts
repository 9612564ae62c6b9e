// Makes the calls for one group's parts, and sums them up for its record.

import { isDeepStrictEqual } from 'node:util';
import { type Json, parseJson } from '../../../base/json.js';
import { formatCount } from '../../../engine/events/amounts.js';
import type { Failure, RecordView, Step, Success } from '../../../engine/step.js';
import { commonView } from '../../../engine/view.js';
import { type Answer, metadataOf } from '../../ask/answer.js';
import { holdsUnknown, identityOf, standInText } from '../../ask/stand-in-values.js';
import type { StepContext, StepRunner } from '../../kind.js';
import type { LlmAction } from '../work.js';
import { runSized, type SizedOutcome } from './sized-step.js';
import type { SizeCheck, TooLarge } from './too-large.js';
import { combining, type PartAnswer, withChecksOfPart } from './variants.js';

/** An estimate takes an answer with no schema to be this long. */
const TOKENS_WITHOUT_SCHEMA = 200;
/** The task of a combining prompt has this in place of what a tool has made of the members. */
const LEFT_OUT = '…';

/** What all the groups of an action share. */
export interface Shared {
  action: LlmAction;
  check: SizeCheck;
  /** Gives the ordinary runner of a variant of the action. */
  runnerOf(variant: LlmAction): StepRunner;
  runPart: StepRunner;
}

/** The members from `start` up to `end`, at a level of the tree. Level 1 is given members, and the others answers. */
export interface Span {
  level: number;
  start: number;
  end: number;
}

export class PartCalls {
  private readonly made: (Span & { result: Success | Failure; answers: Answer[] })[] = [];
  private readonly refusals: number[] = [];
  private readonly members: readonly RecordView[];
  private shared: ReadonlyMap<string, Json> | undefined;

  constructor(
    private readonly parts: Shared,
    private readonly step: Step,
    private readonly context: StepContext,
  ) {
    this.members = step.members ?? [];
  }

  /** Gives the group's context, with only those results of `dispatch_task` that do not depend on the members. */
  async contextOfTask(): Promise<StepContext> {
    const { context } = this;
    const { dispatched } = context.scope;
    if (dispatched === undefined) return context;
    const ofFirst = (await this.contextOf(this.stepOf({ level: 1, start: 0, end: 1 }))).scope.dispatched;
    const kept = (name: string, value: Json) => (isDeepStrictEqual(ofFirst?.get(name), value) ? value : LEFT_OUT);
    this.shared = new Map([...dispatched].map(([name, value]) => [name, kept(name, value)]));
    return this.contextOf(this.step, this.shared);
  }

  /** Asks about a span's members or, if `answers` are given, asks to combine those. */
  async ask(span: Span, answers?: readonly PartAnswer[]): Promise<SizedOutcome> {
    const { action, check, runnerOf, runPart } = this.parts;
    const step = this.stepOf(span);
    const run = answers
      ? runnerOf(combining(step === this.step ? action : withChecksOfPart(action), answers))
      : runPart;
    const context = await this.contextOf(step, answers && this.shared);
    const outcome = await runSized(run, { action, step, context, check });
    const { result, tooLarge } = outcome;
    if (tooLarge) this.noteRefusal(tooLarge);
    else if (result.kind !== 'pending') this.made.push({ ...span, result, answers: outcome.answers });
    return outcome;
  }

  noteRefusal({ answers = [] }: TooLarge): void {
    this.refusals.push(...answers);
  }

  /** Gives a part's answer, or what stands in for it in an estimate. */
  answerIn({ result, answers }: SizedOutcome): Json | undefined {
    if (result.kind === 'outputs') {
      const contents = result.outputs.map(({ content }) => content);
      return result.isSplit ? contents : contents[0];
    }
    const answer = answers.at(-1);
    if (!answer?.details.isStandIn) return undefined;
    const { outputField } = this.parts.action;
    if (outputField !== undefined) return { [outputField]: answer.reply.text };
    if (this.context.schema) return parseJson(answer.reply.text);
    return standInText(TOKENS_WITHOUT_SCHEMA, identityOf(answer.fingerprint));
  }

  /**
   * Has the group's result rest on all the calls. `metadata.parts` lists them in the order of their answers, and the
   * refusals come last: they are listed so that cleaning keeps them, and the next run need not provoke them again.
   */
  sumUp(last: Success | Failure): Success | Failure {
    const made = this.made.toSorted((first, second) => first.level - second.level || first.start - second.start);
    const ids = new Set<number>();
    const parts = made.map(({ level, start, end, result }) => {
      const before = ids.size;
      for (const id of result.answers ?? []) ids.add(id);
      return { level, first: start + 1, last: end, attempts: ids.size - before };
    });
    const attempts = made.flatMap(({ answers }) => answers.flatMap((answer) => [...answer.earlier, answer]));
    const paid = distinct(attempts, ({ stored }) => stored.id);
    const violations = made.flatMap(({ result }) => result.violations ?? []);
    const warnings = made.flatMap(({ result }) => (result.kind === 'outputs' && result.warning) || []);
    return {
      ...last,
      answers: [...new Set([...ids, ...this.refusals.toSorted((first, second) => first - second)])],
      calls: ids.size,
      metadata: { ...last.metadata, ...(paid.length > 0 && { usage: metadataOf(paid).usage }), parts },
      violations: distinct(violations, (violation) => JSON.stringify(violation)),
      isRecovery: made.some(({ result }) => result.isRecovery),
      ...(last.kind === 'outputs' && { warning: warnings.at(-1) }),
    };
  }

  /** Names a span as a message does. */
  nameOf({ start, end }: Span): string {
    const { members } = this;
    const ofAll = `of ${formatCount(members.length)}`;
    if (end - start > 1) return `members ${formatCount(start + 1)} to ${formatCount(end)} ${ofAll}`;
    const where = members[start]?.where?.();
    return `member ${formatCount(end)} ${ofAll}${where ? ` (${where})` : ''}`;
  }

  private stepOf(span: Span): Step {
    const { step } = this;
    if (span.end - span.start === this.members.length) return step;
    const members = this.members.slice(span.start, span.end);
    const place = [step.about.place, this.nameOf(span)].filter(Boolean).join(', ');
    return { ...step, about: { ...step.about, place }, view: commonView(members), members };
  }

  private contextOf(step: Step, dispatched?: ReadonlyMap<string, Json>): Promise<StepContext> {
    const { rehearsal, forPart } = this.context;
    const { namespaces } = this.parts.action.scope;
    const waits = (member: RecordView) => namespaces.some((name) => holdsUnknown(member.whole(name)));
    // A part whose own members are all known may have its real answer, whatever else the group waits for.
    const isKnown = rehearsal?.standInDigest !== undefined && !step.members?.some(waits);
    return forPart(step, isKnown ? { ...rehearsal, standInDigest: undefined } : rehearsal, dispatched);
  }
}

function distinct<Value>(values: readonly Value[], keyOf: (value: Value) => unknown): Value[] {
  return [...new Map(values.map((value) => [keyOf(value), value])).values()];
}
