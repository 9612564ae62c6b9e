import { excerpt } from '../../../base/excerpt.js';
import type { Json } from '../../../base/json.js';
import { omit, valueAt } from '../../../base/paths.js';
import { textsIn } from '../../../base/texts.js';
import type { Failure, Output, Step, StepOutputs } from '../../../engine/step.js';
import type { OutputSchema } from '../../../workflow/language/schema/types.js';
import type { Plan } from '../../../workflow/plan.js';
import type { LlmAction } from '../work.js';
import { type Item, isMissing } from './items.js';
import { keyOf, type Place, Places } from './places.js';
import { revised } from './revision.js';
import { searchedBy } from './searched.js';
import { type Cite, citesSeed } from './settings.js';

/** A reason shows this much of a quotation. */
const LONGEST_SHOWN = 200;
const NO_ROOM = 'The context window left no room to ask again, so send less at once';
const HOW_TO_LIST = '`agac preview --filtered` lists them.';

/** What is known of the step that an answer was given for. */
export interface CitingStep {
  action: LlmAction;
  plan: Plan;
  step: Step;
  schema: OutputSchema | undefined;
}

/** A reprompt that is too large fails in the same way on every run. Any other may yet be answered. */
export interface FailedReprompt extends Failure {
  isOfSize: boolean;
}

/** The records of a finished answer, each with the places where its quotation stands. It asks no model. */
export class CitedAnswer {
  private items: readonly Item[];
  private readonly cite: Cite;
  private readonly places: Places;
  private readonly isSplit: boolean;

  constructor(
    private readonly about: CitingStep,
    { outputs, isSplit }: StepOutputs,
  ) {
    const { action, plan, step } = about;
    this.cite = action.work.cite as Cite;
    this.isSplit = isSplit;
    this.places = new Places(searchedBy(action, this.cite, step, plan));
    this.items = this.itemsOf(outputs);
  }

  get hasMissing(): boolean {
    return this.items.some(isMissing);
  }

  /** Gives the answer as it stands after its corrections. */
  get value(): Json {
    const contents = this.items.map(({ content }) => content);
    return this.isSplit ? contents : (contents[0] as Json);
  }

  /** Lists what the model could put right. These words are in a fingerprint, so a change of them is paid for. */
  get problems(): string[] {
    const open = this.places.hasText ? this.items.filter((item) => isMissing(item) && !item.isWithdrawn) : [];
    const remedy = `Copy it word for word from the text${this.isSplit ? ', or leave that item out' : ''}.`;
    const field = this.cite.field.join('.');
    return [...new Set(open.map(({ quote }) => `This "${field}" is not in the text: "${quote}". ${remedy}`))];
  }

  /** Takes the corrections from a later answer. */
  revise(outputs: readonly Output[]): void {
    if (this.hasMissing) this.items = revised(this.items, this.itemsOf(outputs));
  }

  /** Nothing is filtered while a later run may still get a correction. */
  outputs(failure?: FailedReprompt): Output[] {
    const uses = new Map<string, number>();
    return this.items.map((item) => {
      const { content, places } = item;
      const [first] = places;
      if (first === undefined) return isMissing(item) ? this.unfound(item, failure) : { content };
      // A quotation that is given again stands for its next occurrence.
      const used = uses.get(keyOf(first)) ?? 0;
      uses.set(keyOf(first), used + 1);
      const { citation, record } = places[used % places.length] as Place;
      return { content, metadata: { citation }, members: this.membersFrom(record) };
    });
  }

  private itemsOf(outputs: readonly Output[]): Item[] {
    const quotes = outputs.map(({ content }) => this.quoteOf(content));
    this.places.lookFor(quotes.filter((quote) => quote !== undefined));
    return outputs.map(({ content }, index) => {
      const quote = quotes[index];
      const claim = textsIn(omit(content, [this.cite.field]))
        .sort()
        .join('\n');
      return { content, quote, claim, places: quote === undefined ? [] : this.places.of(quote) };
    });
  }

  private quoteOf(content: Json): string | undefined {
    const { field } = this.cite;
    const quote = textsIn(valueAt(content, field)).join(' ');
    if (/\S/.test(quote)) return quote;
    return this.about.schema?.fieldAt(field)?.isOptional ? undefined : '';
  }

  /** An item of a list comes from the member that it quotes. An answer that is one record rests on the others too. */
  private membersFrom(quoted: number): number[] | undefined {
    const { members } = this.about.step;
    if (members === undefined || citesSeed(this.cite)) return undefined;
    return this.isSplit ? [quoted] : [quoted, ...[...members.keys()].filter((member) => member !== quoted)];
  }

  private unfound({ content, quote = '' }: Item, failure: FailedReprompt | undefined): Output {
    const { from, onMissing } = this.cite;
    const origin = from.join('.') === 'source' ? 'the source' : from.join('.');
    // The summary counts reasons as one if they differ only in what stands between double quotes.
    const shown = excerpt(quote.replace(/\s+/g, ' ').replaceAll('"', "'"), LONGEST_SHOWN);
    const lack = this.places.hasText ? '' : ', which has no text here';
    const unasked = failure ? `. ${failure.isOfSize ? NO_ROOM : `Asking again failed: ${failure.reason}`}` : '';
    const reason = `The quotation was not found in ${origin}${lack}: got ${shown}${unasked}`;

    if (onMissing === 'keep')
      return { content, metadata: { citation_error: reason }, warning: `Kept without a citation. ${reason}` };
    if (onMissing === 'fail' || (failure && !failure.isOfSize))
      return { content, rejection: { kind: 'failed', reason, hint: failure?.hint } };
    return { content, rejection: { kind: 'filtered', reason }, warning: `Filtered. ${reason}. ${HOW_TO_LIST}` };
  }
}
