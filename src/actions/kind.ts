import type * as z from 'zod';
import type { Diagnostics } from '../base/diagnostic.js';
import type { AgacError } from '../base/errors.js';
import type { Json } from '../base/json.js';
import type { Emit } from '../engine/events/types.js';
import type { Result, Step, StepOutputs } from '../engine/step.js';
import type { Message } from '../models/index.js';
import type { ToolHost } from '../tools/host.js';
import type { Tool, ToolCallOptions } from '../tools/types.js';
import type { ActionKindDefinition } from '../workflow/kinds.js';
import type { OutputSchema } from '../workflow/language/schema/types.js';
import type { RecordScope } from '../workflow/language/template/types.js';
import type { Action, Plan, Work } from '../workflow/plan.js';
import type { Answer } from './ask/answer.js';
import type { Ask, AskAll } from './ask/ask.js';
import type { Naming } from './ask/history.js';
import type { StepRehearsal } from './ask/miss.js';
import type { CallingStep, CodeCaller } from './code/caller.js';
import type { Callable } from './llm/tool-use/callable.js';
import type { ReviewSession } from './review/session.js';

/** A kind of action. Whatever differs between kinds is asked of this, and `kinds.ts` lists them. */
export interface ActionKind<Own extends Work = Work, Keys extends z.ZodRawShape = z.ZodRawShape>
  extends ActionKindDefinition<Own, Keys> {
  /** This is called once for each action and walk, and gives the function that carries out one step. */
  runner(action: Action<Own>, resources: Resources): StepRunner;
  /** Says which records an answer stands for, without checking it. By default a list is a split, as for a tool. */
  outputsOf?(action: Action<Own>, answer: Json, step: Step): StepOutputs;
  /**
   * Says whether a step can give more or fewer records than one. By default it can, unless it has an `output_field`.
   */
  maySplit?(action: Action<Own>): boolean;
  /** Gives a record of the usual size, for an estimate of an action that has never run. */
  typicalContent?(action: Action<Own>): Json | undefined;
  /** Says what is wrong with an answer that a test case gives in the action's place, before any case is run. */
  checkMock?(action: Action<Own>, answer: Json): string[];
  /** Gives the result of such an answer. By default it is taken as a tool's return value. */
  mock?(action: Action<Own>, answer: Json, step: Step, plan: Plan): Result | Promise<Result>;
  /** The summary adds this if an action has returned nothing for every record. */
  hintIfNothingReturned?: string;
  /** A kind whose work is the user's code has this. Calls to models need nothing of the sort. */
  code?: CodeKind<Own>;
}

interface CodeKind<Own extends Work> {
  /** So many calls are made at once, unless the action sets `concurrency`. */
  concurrency: number;
  /** Gives all that a worker's copy of the project must agree on, beside the watched files and the seeds. */
  version(action: Action<Own>, plan: Plan): unknown;
  /** Reports what this machine lacks to make the action's calls, other than a tool's imports. */
  check?(action: Action<Own>, plan: Plan, diagnostics: Diagnostics): void;
  /** Lists the functions that a worker must import before it takes a job. */
  remoteTools?(work: Own): Tool[];
  /** Gives the function with which a worker performs a call, from the call's `remoteInput`. */
  remotePerformer(action: Action<Own>, plan: Plan, tools: ToolHost): RemotePerform;
}

export type RemotePerform = (input: never, options: ToolCallOptions) => Promise<string>;

/** What a walk gives to a kind's runner. Nothing here can reach a model: `ask` comes with each step. */
export interface Resources {
  plan: Plan;
  tools: ToolHost;
  code: CodeCaller;
  /** By action, this holds what its model may call. A rehearsal has none. */
  callables?: ReadonlyMap<string, readonly Callable[]>;
  reviews: ReviewSession;
  /** What the action and those that it sees were called at earlier times. */
  namings: readonly Naming[];
  emit: Emit;
  /** This aborts when the run is over. An interruption lets calls in flight finish, and so does not abort it. */
  closing: AbortSignal;
  /** Stops the run with an error. In a rehearsal it does nothing. */
  failRun(error: AgacError): void;
}

/** What has been worked out for a step before its kind gets it. */
export interface StepContext extends CallingStep {
  /** The action's templates are rendered with this. */
  scope: RecordScope;
  /** The schema of this step's output, which a tool may have chosen. */
  schema: OutputSchema | undefined;
  ask: Ask;
  askAll: AskAll;
  emit: Emit;
  /** Gives the step's result a warning, so that the next run does not skip its file. The first one stands. */
  warn(warning: string): void;
  /** Gives the messages that an answer was given to. */
  requestOf(answer: Answer): Message[];
  /** A kind with a `memberTemplate` tells this of each member's result, so that a run that only fails is stopped. */
  observe(result: Result): void;
  /**
   * Gives the context of a step on some of this step's members. It keeps this step's schema, and runs the
   * `dispatch_task` tools anew unless their results are given.
   */
  forPart(
    part: Step,
    rehearsal: StepRehearsal | undefined,
    dispatched?: RecordScope['dispatched'],
  ): Promise<StepContext>;
}

/** A `TemplateError` or a `ToolError` that it throws fails the record. Any other error stops the run. */
export type StepRunner = (step: Step, context: StepContext) => Promise<Result>;
