import { templateScope } from '../../actions/context.js';
import { Attachments } from '../../actions/llm/attachments.js';
import { buildRequest } from '../../actions/llm/request.js';
import { stringifyJson } from '../../base/json.js';
import type { Step } from '../../engine/step.js';
import { likelyInputTokens } from '../../models/index.js';
import type { AnswerFormat, ModelRequest } from '../../models/types.js';
import { type RecordScope, TemplateError } from '../../workflow/language/template/types.js';
import type { Action, LlmWork, Source } from '../../workflow/plan.js';
import { requestTemplatesOf, valueNamed, valuesSent } from './reading.js';
import { TOKENS_OF_FREE_TEXT } from './shapes.js';
import { CHARACTERS_PER_TOKEN, unknown, withoutUnknowns } from './unknown.js';

const ALL_TOKENIZED = 200;
const THEN_ONE_IN = 25;
/** Lets the density follow an input whose language or kind changes along the way. */
const KEPT_OF_EARLIER = 0.95;

/** Foresees and measures one llm action's requests. */
export class Requests {
  private readonly attachments: Attachments | undefined;
  private measured = 0;
  private sample = { tokens: 0, characters: 0 };
  /** The tokens of a request with no text, which are mostly its schema's. */
  private overhead = 0;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly action: Action,
    private readonly work: LlmWork,
    sources: readonly Source[],
  ) {
    this.attachments = work.attaches ? new Attachments(sources) : undefined;
  }

  /** The request of a step that reads unknown values. Throws a `TemplateError` that no value of theirs would avoid. */
  async project(step: Step): Promise<ModelRequest> {
    const { action, work } = this;
    const dispatched = new Map(
      [...action.dispatchTools.keys()].map((name) => [name, unknown(TOKENS_OF_FREE_TEXT, '0')]),
    );
    const scope = templateScope(action, step, dispatched);
    const attachments = await this.attachments?.of(step);
    try {
      return buildRequest(action, work, step, { scope, schema: action.schema, key: undefined }, attachments);
    } catch (error) {
      if (!(error instanceof TemplateError) || this.isMissingField(error, scope)) throw error;
      // The template has tried to compute with an unknown value.
      const texts = requestTemplatesOf(action).map(({ text }) => text);
      const content = [...texts, ...new Set(valuesSent(action, step).map((value) => stringifyJson(value)))].join(' ');
      const format: AnswerFormat = work.isJson ? { kind: 'json', schema: action.schema } : { kind: 'text' };
      return { messages: [{ role: 'user', content, attachments }], format, parameters: work.parameters };
    }
  }

  /** Tokenizing takes longer than all else in an estimate, so most requests are judged by their length. */
  async inputTokens(request: ModelRequest): Promise<number> {
    let [ofUnknowns, characters] = [0, 0];
    const messages = request.messages.map((message) => {
      const { known, tokens } = withoutUnknowns(message.content);
      ofUnknowns += tokens;
      characters += known.length;
      return { ...message, content: known };
    });
    this.measured += 1;
    const isSampled = this.measured <= ALL_TOKENIZED || this.measured % THEN_ONE_IN === 0;
    const varies = this.work.attaches || this.action.schemaChoice !== undefined;
    const count = (some: typeof messages) => likelyInputTokens(this.work.target, { ...request, messages: some });
    if (varies) return ofUnknowns + (await count(messages));

    // Taken in turn, so that no request is judged before the samples that come before it are in.
    const counted = this.turn.then(async () => {
      if (!isSampled) return this.overhead + Math.round(characters * this.density());
      const tokens = await count(messages);
      this.overhead ||= await count(messages.map((message) => ({ ...message, content: '' })));
      this.sample = {
        tokens: this.sample.tokens * KEPT_OF_EARLIER + tokens - this.overhead,
        characters: this.sample.characters * KEPT_OF_EARLIER + characters,
      };
      return tokens;
    });
    this.turn = counted;
    return ofUnknowns + (await counted);
  }

  private density(): number {
    const { tokens, characters } = this.sample;
    return characters > 0 ? tokens / characters : 1 / CHARACTERS_PER_TOKEN;
  }

  private isMissingField({ location }: TemplateError, scope: RecordScope): boolean {
    const references = requestTemplatesOf(this.action).flatMap((template) => template.references);
    return references.some(
      (reference) =>
        reference.use !== 'optional' &&
        reference.location.line === location?.line &&
        reference.path[0] === 'source' &&
        valueNamed(reference, scope) === undefined,
    );
  }
}
