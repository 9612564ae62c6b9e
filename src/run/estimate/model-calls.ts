import { tokensOf } from '../../actions/ask/call-details.js';
import type { Amount, Costs } from '../../actions/ask/costs.js';
import { CHARACTERS_PER_TOKEN, identityOf, standInText, withoutUnknowns } from '../../actions/ask/stand-in-values.js';
import type { JsonObject } from '../../base/json.js';
import { stringifyJson } from '../../base/json.js';
import { addCost, addTokens, noTokens } from '../../engine/events/tally.js';
import { CallLoad } from '../../models/embedding-limits.js';
import type { Message, ModelRequest, Usage } from '../../models/index.js';
import { likelyInputTokens } from '../../models/index.js';
import { requestedTier } from '../../models/service-tier.js';
import type { Action, Model } from '../../workflow/plan.js';
import { labelOf } from '../../workflow/plan.js';
import type { Experience } from './experience.js';
import type { ModelEstimate, OutputBasis, Spend } from './report.js';
import type { Shape } from './shapes.js';
import { shapeOfSchema, standInFor, TOKENS_OF_FREE_TEXT, tokensOfShape } from './shapes.js';

const ALL_TOKENIZED = 200;
const THEN_ONE_IN = 25;
/** This lets the density follow an input whose language or kind changes along the way. */
const KEPT_OF_EARLIER = 0.95;

interface OutputGuess {
  tokens: number;
  basis: OutputBasis;
}

/** Measures and prices the calls that one action would make to one of its models. */
export class ModelCalls {
  readonly estimate: ModelEstimate;
  /** This is the guess for the latest request, or for the action's own schema while there has been none. */
  outputGuess: OutputGuess;
  private meter: Promise<(usage: Usage) => Amount> | undefined;
  private readonly shapes = new WeakMap<JsonObject, Shape>();
  /** This holds the texts of the latest call to an embedding model. */
  private load: CallLoad | undefined;
  private measured = 0;
  private sample = { tokens: 0, characters: 0 };
  /** Counts the tokens of a request with no text, which are mostly its schema's. */
  private overhead = 0;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly action: Action,
    readonly model: Model,
    private readonly experience: Experience,
    private readonly costs: Costs,
  ) {
    const run_mode = model.isBatch ? 'batch' : 'online';
    this.estimate = { model: labelOf(model.target), run_mode, calls_to_make: 0, tokens: noTokens(), cost: 0 };
    this.outputGuess = this.guessOutput(action.schema?.json, model.maxTokens);
  }

  /** Counts a call for a request, unless it is a text to embed that the latest call has room for. */
  startsCall({ messages: [first] }: ModelRequest): boolean {
    const { model } = this;
    if (model.target.embeds) {
      const text = first?.content ?? '';
      if (this.load?.take(text)) return false;
      this.load = new CallLoad(model);
      this.load.take(text);
    }
    this.estimate.calls_to_make += 1;
    return true;
  }

  /** Resolves to what a request is expected to use. */
  async add(request: ModelRequest): Promise<Pick<Spend, 'tokens' | 'cost'>> {
    const { model, estimate } = this;
    const guess = this.guessOutput(schemaOf(request), request.maxTokens);
    this.outputGuess = guess;
    this.meter ??= this.costs.meterFor(model, model.isBatch);
    const meter = await this.meter;
    const asChat = await this.inputTokens(request);
    // A text to embed is not wrapped in a chat's template.
    const inputTokens = model.target.embeds ? Math.max(1, asChat - this.overhead) : asChat;
    const usage = { inputTokens, outputTokens: guess.tokens };
    const serviceTier = requestedTier(request.parameters);
    const used = { tokens: tokensOf(usage), cost: meter({ ...usage, serviceTier }).usd };
    addTokens(estimate.tokens, used.tokens);
    estimate.cost = addCost(estimate.cost, used.cost);
    return used;
  }

  /**
   * Gives a text of the form and size that the answer is expected to have. An embedding stands in as an empty vector.
   */
  standInFor(request: ModelRequest, fingerprint: string): string {
    if (this.model.target.embeds) return '';
    const schema = schemaOf(request);
    const identity = identityOf(fingerprint);
    if (schema) return stringifyJson(standInFor(this.shapeOf(schema), identity));
    return request.format.kind === 'json'
      ? '{}'
      : standInText(this.guessOutput(schema, request.maxTokens).tokens, identity);
  }

  private guessOutput(schema: JsonObject | undefined, cap = Number.POSITIVE_INFINITY): OutputGuess {
    const { target } = this.model;
    if (target.embeds) return { tokens: 0, basis: 'default' };
    const { outputTokens, outputTokensByModel } = this.experience;
    const stored = outputTokensByModel?.get(labelOf(target)) ?? outputTokens;
    let guess: OutputGuess = { tokens: TOKENS_OF_FREE_TEXT, basis: 'default' };
    if (stored !== undefined) guess = { tokens: stored, basis: 'stored answers' };
    else if (schema) guess = { tokens: tokensOfShape(this.shapeOf(schema)), basis: 'schema' };
    return guess.tokens > cap ? { tokens: cap, basis: 'max_tokens' } : guess;
  }

  private shapeOf(schema: JsonObject): Shape {
    const shape = this.shapes.get(schema) ?? shapeOfSchema(schema);
    this.shapes.set(schema, shape);
    return shape;
  }

  /** Tokenizing takes longer than all else in an estimate, so most requests are judged by their length. */
  private async inputTokens(request: ModelRequest): Promise<number> {
    const { messages, ofUnknowns } = knownPartOf(request);
    const characters = messages.reduce((sum, { content }) => sum + content.length, 0);
    this.measured += 1;
    const isSampled = this.measured <= ALL_TOKENIZED || this.measured % THEN_ONE_IN === 0;
    const varies = this.action.work.attaches || this.action.schemaChoice !== undefined;
    const count = (some: typeof messages) => likelyInputTokens(this.model.target, { ...request, messages: some });
    if (varies) return ofUnknowns + (await count(messages));

    // Requests take turns, so that none is judged before the samples that come before it are in.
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
}

/** Gives a request's messages without the values that are not yet known, and the tokens that those are to take. */
export function knownPartOf(request: ModelRequest): { messages: Message[]; ofUnknowns: number } {
  let ofUnknowns = 0;
  const messages = request.messages.map((message) => {
    const { known, tokens } = withoutUnknowns(message.content);
    ofUnknowns += tokens;
    return { ...message, content: known };
  });
  return { messages, ofUnknowns };
}

function schemaOf({ format }: ModelRequest): JsonObject | undefined {
  return format.kind === 'json' ? format.schema?.json : undefined;
}
