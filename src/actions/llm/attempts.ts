import type { Failure, Pending, Step } from '../../engine/step.js';
import type { Message, ModelRequest } from '../../models/index.js';
import type { Additions, Ask, AskOptions } from '../ask/ask.js';
import type { Resources, StepContext } from '../kind.js';
import { listProblems } from '../problems.js';
import type { ContractEnforcer } from './contract.js';
import type { Faulted } from './judge.js';
import type { ExampleRetriever } from './memory/retriever.js';
import { correctionOf } from './request.js';
import type { ToolLoop } from './tool-use/loop.js';
import type { LlmAction } from './work.js';

export interface AttemptParts extends Pick<Resources, 'emit'> {
  messagesUnder?: AskOptions['messagesUnder'];
  contract?: ContractEnforcer;
  memory?: ExampleRetriever;
  toolLoop?: ToolLoop;
}

/** An attempt has a number, counted from 1, and a way to pick among the answers that are stored. */
export type Attempt = Required<Pick<AskOptions, 'attempt' | 'choose'>> & Pick<AskOptions, 'instead'>;

/** Sends one step's request, with its examples and tools, and with a correction of the answer before. */
export class Attempts {
  private examples: Additions | Pending | Failure | undefined;

  constructor(
    private readonly action: LlmAction,
    private readonly step: Step,
    private readonly context: StepContext,
    private readonly request: ModelRequest,
    private readonly parts: AttemptParts,
  ) {}

  /** The answer is filed under the request, so that a valid one takes the place of those before it. */
  ask(last: Faulted | undefined, attempt: Attempt): ReturnType<Ask> {
    return this.send(this.request, last, { ...attempt, messagesUnder: this.parts.messagesUnder });
  }

  /** Sends the same as `ask`. The answer is filed under all that has been said, and so stands beside those before it. */
  askApart(faulted: readonly Faulted[], attempt: Attempt): ReturnType<Ask> {
    const { request } = this;
    const { messagesUnder } = this.parts;
    const said = faulted.flatMap(({ answer, problems }) => correctionOf(answer.reply.text, problems, false));
    return this.send({ ...request, messages: [...request.messages, ...said] }, faulted.at(-1), {
      ...attempt,
      messagesUnder: messagesUnder && ((renames) => [...messagesUnder(renames), ...said]),
    });
  }

  private send(filed: ModelRequest, last: Faulted | undefined, given: Attempt & AskOptions): ReturnType<Ask> {
    const { action, step, context, request } = this;
    const { emit, memory, toolLoop } = this.parts;
    const { attempt, choose, instead, messagesUnder } = given;
    let isAnnounced = false;

    const options: AskOptions = {
      attempt,
      messagesUnder,
      followUp: last && this.correctionOf(last),
      choose,
      instead,
      beforeSending: async () => {
        this.examples ??= memory ? await memory.examplesFor(request, step, context) : {};
        if ('kind' in this.examples) return this.examples;
        if (last && !isAnnounced) {
          const reason = listProblems(last.problems);
          emit({ type: 'RecoveryAttemptEvent', ...step.about, method: 'reprompt', attempt: attempt - 1, reason });
        }
        isAnnounced = true;
        const { messages = request.messages, notes } = this.examples;
        return { messages, notes: { rules: action.work.contract?.highRulesDigest, examples: notes?.examples } };
      },
    };
    // The start that all records share is no longer in the last message.
    const caching = request.caching && { sharedCharacters: 0 };
    const asked = last ? { ...filed, caching, isReprompt: true } : filed;
    return toolLoop ? toolLoop.ask(context, asked, options) : context.ask(action.work.model, asked, options);
  }

  private correctionOf({ answer, problems }: Faulted): Message[] {
    const { toolLoop, contract } = this.parts;
    // The tools have been called, and are not to be called all over again.
    const toolTurns = toolLoop ? this.context.requestOf(answer).slice(this.request.messages.length) : [];
    const redact = contract?.inputFilter.redact ?? ((text: string) => text);
    return [
      ...(contract?.inputFilter.redactAll(toolTurns) ?? toolTurns),
      ...correctionOf(redact(answer.reply.text), problems.map(redact), this.action.work.reprompt.reflects),
    ];
  }
}
