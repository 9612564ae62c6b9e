import { Diagnostics } from '../../base/diagnostic.js';
import { digestOf } from '../../base/digest.js';
import { type Json, type JsonObject, stringifyJson } from '../../base/json.js';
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
import { pathsIn, withRenamedKeys } from '../context.js';
import type { Resources, StepContext } from '../kind.js';
import { ContractEnforcer } from '../llm/contract.js';
import type { Validator } from '../llm/judge.js';
import { RepromptLoop } from '../llm/reprompt.js';
import type { LlmAction } from '../llm/work.js';
import { findRefused, isRefusal } from './refusals.js';
import { endingIn, listOf, questionOf, withoutForgedLines } from './request.js';
import type { Finding, Judging } from './work.js';

type JudgedWork = Finding & { judging: Judging };

export interface Question {
  record: string;
  /** Each is on one line. Their order does not matter, and equal ones are shown once. */
  candidates: readonly string[];
  /** The model is shown these namespaces after the action's prompt. */
  notes?: JsonObject;
}

export interface Verdict extends Omit<Success, 'kind' | 'outputs' | 'isSplit'> {
  kind: 'verdict';
  /** The indexes of the question's candidates that are the same as its record, the best first. */
  same: number[];
  /** The vendor refuses these candidates, so the model has not seen them. */
  refused?: string[];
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
    // The ledger takes a schema to be named after its action, when it looks for the answers from before a rename.
    const document = {
      name: action.schema?.name ?? '',
      value: ANSWER_SCHEMA,
      locate: () => undefined,
      open: () => document,
    };
    this.schema = compileSchema(document, new Diagnostics()) as OutputSchema;
    this.asLlm = asLlmAction(action, work);
    const { contract } = this.asLlm.work;
    this.contract = contract && new ContractEnforcer(this.asLlm, contract);
    this.inputs = new ToolInputs(action.scope);
  }

  /** The action's `prompt` and `system_prompt` are rendered with `context.scope`. */
  async ask(question: Question, step: Step, context: StepContext): Promise<Verdict | Pending | Failure> {
    const whole = await this.askWithout([], question, step, context);
    if (!isRefusal(whole)) return whole;
    const askAlone = (text: string) =>
      this.askWithout([], { ...question, record: text, candidates: [text] }, step, context);
    const found = await findRefused(question.record, question.candidates, askAlone);
    if (found.kind === 'pending') return found;
    const { candidates: refused } = found;
    if (refused.length === 0) return whole;
    const rest = await this.askWithout(refused, question, step, context);
    return rest.kind === 'verdict' ? { ...rest, refused, answers: [...found.answers, ...(rest.answers ?? [])] } : rest;
  }

  private async askWithout(
    refused: readonly string[],
    question: Question,
    step: Step,
    context: StepContext,
  ): Promise<Verdict | Pending | Failure> {
    const { asLlm, schema, contract } = this;
    const { emit, failRun } = this.resources;
    const { candidates } = question;
    // Scores and positions move with every edit of the list, and the request would be paid for again.
    const shown = [...new Set(candidates)].filter((text) => !refused.includes(text)).sort();
    if (shown.length === 0) return { kind: 'verdict', same: [] };
    const list = listOf(question.record, shown);
    const request = this.requestOf(question.notes, list, context);
    const refusal = contract?.admit(request, step) as Failure | undefined;
    if (refusal) return refusal;

    const ask = askingWithList(context.ask, contract?.inputFilter.redact(list) ?? list);
    const validator = this.validatorFor(shown.length, step, context);
    const messagesUnder = (renames: ReadonlyMap<string, string>) => {
      const { messages } = this.requestOf(question.notes && withRenamedKeys(question.notes, renames), list, context);
      return contract?.inputFilter.redactAll(messages) ?? messages;
    };
    const parts = { messagesUnder, validator, contract, emit, failRun };
    const result = await new RepromptLoop(asLlm, step, { ...context, schema, ask }, request, parts).answer();
    if (result.kind !== 'outputs') return result;

    const { outputs, isSplit: _isSplit, ...provenance } = result;
    const named = numbersIn(outputs[0]?.content).map((number) => shown[number - 1]);
    const same = named.flatMap((text) => candidates.flatMap((each, index) => (each === text ? [index] : [])));
    return { ...provenance, kind: 'verdict', same };
  }

  private requestOf(notes: Question['notes'], list: string, { scope }: StepContext): ModelRequest {
    const { model, prompt, systemPrompt } = this.work.judging;
    const system = systemPrompt?.render(scope).trim();
    const messages: Message[] = [
      ...(system ? [{ role: 'system' as const, content: withoutForgedLines(system) }] : []),
      {
        role: 'user',
        content: questionOf([prompt?.render(scope).trim() ?? '', notes ? stringifyJson(notes) : ''], list),
      },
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
