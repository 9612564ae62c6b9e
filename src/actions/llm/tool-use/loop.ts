import { claimName } from '../../../base/claim-name.js';
import { isJsonObject, type JsonObject, parseJson, stringifyJson } from '../../../base/json.js';
import { suggest } from '../../../base/suggest.js';
import { secondsSince } from '../../../base/time.js';
import type { About } from '../../../engine/events/types.js';
import type { Result } from '../../../engine/step.js';
import { STOPPED } from '../../../engine/stop.js';
import { MADE_UP_ID, type Message, ModelError, type OfferedTool, type ToolCall } from '../../../models/types.js';
import { addUsage } from '../../../models/usage.js';
import type { StoredAnswer } from '../../../store/answers.js';
import { ToolError } from '../../../tools/types.js';
import type { Calling } from '../../../workflow/calling.js';
import type { Notes } from '../../ask/call-details.js';
import { type Fingerprint, fingerprintOf } from '../../ask/ledger.js';
import { toolCallOptions } from '../../code-calls.js';
import { listProblems } from '../../code-output.js';
import { type Attempt, attemptOf } from '../attempt.js';
import type { Caller, Question } from '../caller.js';
import type { Setup } from '../setup.js';
import type { Callable } from './callable.js';

/** The vendors allow 64, and a clash adds a number. */
const LONGEST_NAME = 60;
const LONGEST_RESULT = 100_000;

type Lead = NonNullable<Notes['lead']>;

/** Lets a model call tools until it answers. Each turn and each result is in the ledger before the next is sought. */
export class ToolLoop {
  /** By the names that the model knows. */
  private readonly callables = new Map<string, Callable>();
  private readonly offered: OfferedTool[];

  constructor(
    private readonly setup: Setup,
    private readonly calling: Calling,
    private readonly caller: Caller,
  ) {
    const taken = new Set<string>();
    for (const callable of setup.services.callables?.get(setup.action.name) ?? []) {
      this.callables.set(claimName(callable.name.replace(/[^\w-]/g, '_').slice(0, LONGEST_NAME), taken), callable);
    }
    this.offered = [...this.callables].map(([name, { description, parameters }]) => ({
      name,
      description,
      parameters,
    }));
  }

  /** `opening` is how many of the messages the question's fingerprint stands for. */
  async ask(question: Question, opening: number): Promise<Attempt | Result> {
    const { action, work, services } = this.setup;
    const messages = [...question.request.messages];
    const toolCalls = messages.filter(({ role }) => role === 'tool').length;
    const lead: Lead = { toolCalls, usage: { inputTokens: 0, outputTokens: 0 }, milliseconds: 0, breaches: [] };
    for (;;) {
      const turn = this.fingerprintOf(question.fingerprint, messages.slice(opening));
      const request = { ...question.request, messages: [...messages], tools: this.offered };
      const asked = { ...question, request, turn, notes: { ...question.notes, lead } };
      const known = services.ledger.find(turn, action.usesCache).at(-1);
      const answer = (known && attemptOf(known)) ?? (await this.caller.ask(asked));
      if ('kind' in answer || answer.reply.toolCalls === undefined) return answer;

      const { text, echo, usage } = answer.reply;
      const calls = answer.reply.toolCalls.map((call, index) => ({
        ...call,
        id: call.id || `${MADE_UP_ID}${lead.toolCalls + index}`,
      }));
      messages.push({ role: 'assistant', content: text, toolCalls: calls, echo });
      lead.toolCalls += calls.length;
      lead.usage = addUsage(lead.usage, usage);
      lead.milliseconds += answer.details.milliseconds ?? 0;
      if (lead.toolCalls > this.calling.mostCalls) {
        const reason = `The model went on calling tools beyond max_tool_calls, which is ${this.calling.mostCalls}`;
        const error = new ModelError(
          reason,
          'record',
          'Raise it, or make the task clearer. The turns so far are reused, unless you add --fresh.',
        );
        return this.caller.fail({ ...asked, request: { ...request, messages } }, work.target, error);
      }
      for (const [index, call] of calls.entries()) {
        const result = await this.resultOf(call, this.fingerprintOf(turn, [index, call]), question.about);
        if (result === undefined) return STOPPED;
        messages.push(this.screened(call, result, lead));
      }
    }
  }

  private fingerprintOf(before: Fingerprint, since: unknown): Fingerprint {
    return fingerprintOf({
      action: this.setup.action.name,
      key: undefined,
      work: { before, since: stringifyJson(since) },
    });
  }

  /** Undefined if the run is stopping. A call that failed is tried again only once that effort has ended. */
  private async resultOf(call: ToolCall, fingerprint: Fingerprint, about: About): Promise<StoredAnswer | undefined> {
    const { action, services } = this.setup;
    const { ledger, secrets, stop, emit } = services;
    const known = ledger.find(fingerprint, action.usesCache).at(-1);
    if (known && (known.error === null || ledger.isFromThisEffort(known))) return known;
    if (stop.isRequested) return undefined;

    const startedAt = performance.now();
    let response: string | null = null;
    let error: string | null = null;
    try {
      response = cutShort(secrets.redactRequest(await this.carryOut(call, fingerprint, about)));
    } catch (thrown) {
      if (!(thrown instanceof ToolError)) throw thrown;
      error = cutShort(secrets.redactMessage(thrown.message));
    }
    const seconds = secondsSince(startedAt);
    const tool = this.callables.get(call.name)?.name ?? call.name;
    emit({ type: 'ToolUseEvent', ...about, tool, is_error: error !== null, seconds });
    return ledger.add(fingerprint, action.name, { attempt: 1, response, error, details: null, request: null });
  }

  private carryOut(call: ToolCall, key: Fingerprint, about: About): Promise<string> {
    const { action, services } = this.setup;
    const callable = this.callables.get(call.name);
    if (callable === undefined)
      throw new ToolError(`There is no tool "${call.name}". ${suggest(call.name, this.callables.keys(), 'tools')}`);
    const given = argumentsIn(call);
    const problems = callable.check(given);
    if (problems.length > 0) throw new ToolError(`The arguments are not valid: ${listProblems(problems)}`);
    return callable.call(given, toolCallOptions(action, services, about, key));
  }

  /** What a tool brings in is input like any other. */
  private screened({ id, name }: ToolCall, { response, error }: StoredAnswer, lead: Lead): Message {
    const { screen } = this.setup;
    const text = response ?? `Error: ${error?.replace(/^Error: /, '')}`;
    const breaches = screen?.breachesIn(text) ?? [];
    lead.breaches.push(...breaches);
    const isBlocked = breaches.some(({ severity }) => severity === 'high');
    const content = isBlocked ? 'Error: the result may not be shown to you.' : (screen?.redact(text) ?? text);
    return {
      role: 'tool',
      content: content.trim() === '' ? '(nothing)' : content,
      resultOf: { id, name, isError: isBlocked || response === null },
    };
  }
}

function argumentsIn(call: ToolCall): JsonObject {
  try {
    const given = parseJson(call.arguments.trim() || '{}');
    if (isJsonObject(given)) return given;
  } catch {
    // It is refused below, like JSON of the wrong kind.
  }
  throw new ToolError('The arguments must be one JSON object.');
}

function cutShort(text: string): string {
  return text.length <= LONGEST_RESULT
    ? text
    : `${text.slice(0, LONGEST_RESULT).toWellFormed()}\n[The rest has been cut off.]`;
}
