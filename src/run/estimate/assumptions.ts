import { holdsUnknown } from '../../actions/ask/stand-in-values.js';
import type { Json } from '../../base/json.js';
import { counted, formatCount } from '../../engine/events/amounts.js';
import type { StandInPolicy } from '../../engine/walk.js';
import type { Action } from '../../workflow/plan.js';
import type { Forecast } from './forecast.js';
import type { OutputBasis } from './report.js';

const BASES: Record<OutputBasis, string> = {
  'stored answers': 'from its stored answers',
  schema: 'from its schema',
  max_tokens: 'its max_tokens',
  default: 'a default',
};

/** Decides what the walk cannot know, and says afterwards what was taken for granted. */
export class Assumptions implements StandInPolicy {
  private readonly openGuards = new Set<string>();
  private readonly unknownKeys = new Map<string, number>();

  constructor(private readonly forecasts: ReadonlyMap<string, Forecast>) {}

  leavesGuardOpen({ name }: Action, value: Json | undefined): boolean {
    const isOpen = holdsUnknown(value);
    if (isOpen) this.openGuards.add(name);
    return isOpen;
  }

  /** Records whose key is not known are dealt out over as many groups as are stored. */
  groupKey({ name }: Action, value: Json): Json {
    if (!holdsUnknown(value)) return value;
    const dealt = this.unknownKeys.get(name) ?? 0;
    this.unknownKeys.set(name, dealt + 1);
    return { unknown: dealt % this.groupsOf(name) };
  }

  list(): string[] {
    const all = [...this.forecasts.values()];
    const calling = all.filter(({ spend }) => spend.calls_to_make > 0);
    const paying = calling.filter(({ action }) => action.models.length > 0);
    const leadsOn = ({ action, spend }: Forecast) =>
      spend.calls_to_make + spend.calls_in_batch > 0 &&
      all.some((later) => later.action.ancestors.includes(action.name));
    const assumptions = [
      ...[...this.openGuards].map((name) => `The guard of ${name} reads a value not yet known, and is taken to pass.`),
      ...[...this.unknownKeys.keys()].map(
        (name) =>
          `The reduce_key of ${name} is not yet known, and is taken to make ${counted(this.groupsOf(name), 'group')}.`,
      ),
      ...calling
        .filter(({ action }) => action.isReview)
        .map(({ action }) => `Each record that ${action.name} has yet to decide is taken to be approved as it is.`),
      ...splitsOf(all.filter((forecast) => forecast.standIns.maySplit && leadsOn(forecast))),
    ];
    if (calling.some(({ spend }) => spend.calls_projected > 0)) {
      assumptions.push('Each new result is taken to differ from all others. Where some agree, fewer calls follow.');
    }
    const guesses = paying.flatMap(outputGuessesOf);
    if (guesses.length > 0) assumptions.push(`Output tokens are a guess. For each call: ${guesses.join(', ')}.`);
    if (paying.length > 0) assumptions.push('Reprompts, retries and the discount for cached prompts are not counted.');
    if (paying.some(({ calls }) => calls.some(({ model, estimate }) => model.target.embeds && estimate.calls_to_make)))
      assumptions.push('Embeddings are taken to fill their calls. A run may make more calls, for the same price.');
    const names = paying.filter(({ offersTools }) => offersTools).map(({ action }) => action.name);
    if (names.length > 0)
      assumptions.push(`${names.join(', ')} is taken to call no tool. Each turn that calls one is a further call.`);
    for (const { action } of paying.filter(({ mayDivide }) => mayDivide))
      assumptions.push(`A large group of ${action.name} is taken to fit. Set "context_window" to count its parts.`);
    return assumptions;
  }

  private groupsOf(name: string): number {
    return this.forecasts.get(name)?.experience.groups || 1;
  }
}

function splitsOf(forecasts: readonly Forecast[]): string[] {
  const known = forecasts.flatMap(({ action, experience: { ratio } }) =>
    ratio === undefined
      ? []
      : `${action.name} is taken to give ${Number(ratio.toPrecision(3))} records for each that it gets, as it has so far.`,
  );
  const untried = forecasts.filter(
    ({ experience }) => experience.ratio === undefined && experience.typical === undefined,
  );
  if (untried.length === 0) return known;
  const names = untried.map(({ action }) => action.name).join(', ');
  return [
    ...known,
    `A call of ${names} is taken to give one record. After a run with --limit, the real ratio is used.`,
  ];
}

function outputGuessesOf({ action, calls }: Forecast): string[] {
  const answering = calls.filter(({ model }) => !model.target.embeds);
  return answering
    .filter(({ estimate }) => estimate.calls_to_make > 0)
    .map(({ estimate, outputGuess: { tokens, basis } }) => {
      const who = answering.length > 1 ? `${action.name} with ${estimate.model}` : action.name;
      return `${who} ${formatCount(tokens)} (${BASES[basis]})`;
    });
}
