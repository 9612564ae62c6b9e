import { Diagnostics } from '../../base/diagnostic.js';
import { digestOf } from '../../base/digest.js';
import type { Json, JsonObject } from '../../base/json.js';
import { fieldOf, pick } from '../../base/paths.js';
import type { Failure, Pending, Step, Success } from '../../engine/step.js';
import type { Message, ModelRequest } from '../../models/index.js';
import { compileSchema } from '../../workflow/language/schema/index.js';
import type { OutputSchema } from '../../workflow/language/schema/types.js';
import { fieldPathOf } from '../../workflow/language/template/types.js';
import type { Action } from '../../workflow/plan.js';
import type { Ask } from '../ask/ask.js';
import { toolCallOptions } from '../code/caller.js';
import { ToolInputs } from '../code/input.js';
import { pathsIn } from '../context.js';
import type { Resources, StepContext } from '../kind.js';
import { ContractEnforcer } from '../llm/contract.js';
import type { Validator } from '../llm/judge.js';
import { RepromptLoop } from '../llm/reprompt.js';
import type { LlmAction } from '../llm/work.js';
import { endingIn, listOf, onOneLine, questionOf, withoutForgedLines } from './request.js';
import type { Finding, Judging } from './work.js';

type JudgedWork = Finding & { judging: Judging };

export interface Question {
  record: string;
  /** There must be at least one. Their order does not matter, and equal ones are shown once. */
  candidates: readonly string[];
  /** The model is shown this after the action's prompt. */
  notes?: string;
}

export interface Verdict extends Omit<Success, 'kind' | 'outputs' | 'isSplit'> {
  kind: 'verdict';
  /** The indexes of the question's candidates that are the same as its record, the best first. */
  same: number[];
}

const ANSWER_SCHEMA: JsonObject = {
  type: 'object',
  properties: { same: { type: 'array', items: { type: 'integer' } } },
  required: ['same'],
  additionalProperties: false,
};

/** Asks a model which candidates are the same as a record. The steps of an action share one. */
export class Verdicts {
  private readonly schema: OutputSchema;
  /** A question is asked, checked and reprompted as this llm action would do it. */
  private readonly asLlm: LlmAction;
  private readonly contract: ContractEnforcer | undefined;
  private readonly inputs: ToolInputs;

  constructor(
    private readonly action: Action,
    private readonly work: JudgedWork,
    private readonly resources: Resources,
  ) {
    const document = { name: 'verdict', value: ANSWER_SCHEMA, locate: () => undefined, open: () => document };
    this.schema = compileSchema(document, new Diagnostics()) as OutputSchema;
    this.asLlm = asLlmAction(action, work);
    const { contract } = this.asLlm.work;
    this.contract = contract && new ContractEnforcer(this.asLlm, contract);
    this.inputs = new ToolInputs(action.scope);
  }

  /** The action's `prompt` and `system_prompt` are rendered with `context.scope`. */
  async ask(question: Question, step: Step, context: StepContext): Promise<Verdict | Pending | Failure> {
    const { asLlm, schema, contract } = this;
    const { emit, failRun } = this.resources;
    const lines = question.candidates.map(onOneLine);
    // Scores and positions move with every edit of the list, and the request would be paid for again.
    const shown = [...new Set(lines)].sort();
    const list = listOf(question.record, shown);
    const request = this.requestOf(question, list, context);
    const refusal = contract?.admit(request, step) as Failure | undefined;
    if (refusal) return refusal;

    const ask = askingWithList(context.ask, contract?.inputFilter.redact(list) ?? list);
    const validator = this.validatorFor(shown.length, step, context);
    const parts = {
      validator,
      contract,
      emit,
      failRun,
      messagesUnder: undefined,
      memory: undefined,
      toolLoop: undefined,
    };
    const result = await new RepromptLoop(asLlm, step, { ...context, schema, ask }, request, parts).answer();
    if (result.kind !== 'outputs') return result;

    const { outputs, isSplit: _isSplit, ...provenance } = result;
    const named = numbersIn(outputs[0]?.content).map((number) => shown[number - 1]);
    const same = named.flatMap((text) => lines.flatMap((line, index) => (line === text ? [index] : [])));
    return { ...provenance, kind: 'verdict', same };
  }

  private requestOf({ notes = '' }: Question, list: string, { scope }: StepContext): ModelRequest {
    const { model, prompt, systemPrompt } = this.work.judging;
    const system = systemPrompt?.render(scope).trim();
    const messages: Message[] = [
      ...(system ? [{ role: 'system' as const, content: withoutForgedLines(system) }] : []),
      { role: 'user', content: questionOf([prompt?.render(scope).trim() ?? '', notes], list) },
    ];
    const format = { kind: 'json' as const, schema: { name: this.schema.name, json: this.schema.json } };
    return { messages, format, parameters: model.parameters, maxTokens: model.maxTokens, endsInList: true };
  }

  private validatorFor(count: number, { about, view }: Step, { key, rehearsal }: StepContext): Validator {
    const { action, resources, inputs } = this;
    const tool = rehearsal?.hasStandIns ? undefined : this.work.judging.reprompt.validator;
    return async (value, { fingerprint }) => {
      const stray = numbersIn(value).find((number) => number < 1 || number > count);
      if (stray !== undefined) return `There is no candidate ${stray}. The numbers go from 1 to ${count}`;
      if (tool === undefined) return undefined;
      const options = toolCallOptions(action, resources, about, key ?? fingerprint);
      return resources.tools.callValidator(tool, value, inputs.of(view), options);
    };
  }
}

/** Lists each number of an answer once. An answer that `return_last` has kept may hold anything. */
function numbersIn(answer: Json | undefined): number[] {
  const same = fieldOf(answer, 'same');
  const numbers = Array.isArray(same)
    ? same.filter((each) => typeof each === 'number' || typeof each === 'bigint')
    : [];
  return [...new Set(numbers.map(Number))];
}

/** A correction is the last message of its request, and so ends with the list too. */
function askingWithList(ask: Ask, list: string): Ask {
  const withList = (message: Message) =>
    message.role === 'user' ? { ...message, content: endingIn(message.content, list) } : message;
  return (model, request, options) => ask(model, request, { ...options, followUp: options?.followUp?.map(withList) });
}

function asLlmAction(action: Action, { query, input, judging }: JudgedWork): LlmAction {
  const { prompt = query, systemPrompt } = judging;
  // A contract spares the workflow's own words. Of the seeds, those are what the prompts print, and not the items.
  const named = [prompt, systemPrompt].flatMap((template) => template?.references ?? []);
  const seed = pick(
    action.scope.seed,
    pathsIn(
      'seed',
      named.map(({ path }) => fieldPathOf(path)),
    ),
  ) as JsonObject;
  const contract = input && { rules: [], input, digest: digestOf(input), highRulesDigest: digestOf([]) };
  const work = { ...judging, prompt, contract, isJson: true, cachesPrompt: false };
  return { ...action, scope: { ...action.scope, seed }, work };
}
