import type { CallDetails } from '../../actions/ask/call-details.js';
import { Costs, type PricedTarget } from '../../actions/ask/costs.js';
import type { UnusedAnswer } from '../../store/erasing/used-answers.js';
import type { Store } from '../../store/store.js';
import type { Action, Plan } from '../../workflow/plan.js';

/** What some answers have cost, at today's prices. */
export interface Loss {
  answers: number;
  cost: number;
  /** The cost leaves out this many of the answers, whose price is not known. */
  unpriced: number;
}

export interface Losses {
  /** These answers are to records, prompts and settings that have changed or gone. */
  outdated: Loss;
  other_models: Loss;
  other_inputs: Loss;
  tests: Loss;
}

type Meter = Awaited<ReturnType<Costs['meterFor']>>;

/** Counts and prices the answers that would go, by the reason for which somebody might miss them. */
export class LossCounter {
  readonly losses: Losses = { outdated: noLoss(), other_models: noLoss(), other_inputs: noLoss(), tests: noLoss() };
  codeResults = 0;
  private readonly costs = new Costs();
  private readonly meters = new Map<string, Meter>();

  constructor(private readonly plan: Plan) {}

  async addOfRuns(store: Store, answers: Iterable<UnusedAnswer>): Promise<void> {
    const readOtherInput = otherInputTest(store);
    await this.add(answers, ({ action, run }, details) => {
      if (this.modelOf(action, details) === undefined) return 'other_models';
      return readOtherInput(run) ? 'other_inputs' : 'outdated';
    });
  }

  addOfTests(answers: Iterable<UnusedAnswer>): Promise<void> {
    return this.add(answers, () => 'tests');
  }

  private async add(
    answers: Iterable<UnusedAnswer>,
    kindOf: (answer: UnusedAnswer, details: CallDetails) => keyof Losses,
  ): Promise<void> {
    for (const answer of answers) {
      if (answer.details === null) this.codeResults += 1;
      if (answer.details === null || !answer.hasResponse) continue;
      const details: CallDetails = JSON.parse(answer.details);
      const loss = this.losses[kindOf(answer, details)];
      loss.answers += 1;
      if (answer.run < 0 || details.usage === undefined) continue;
      const { usd } = (await this.meterOf(answer.action, details))(details.usage);
      if (usd === null) loss.unpriced += 1;
      else loss.cost += usd;
    }
  }

  private async meterOf(action: string, details: CallDetails): Promise<Meter> {
    const { vendor = '', model = '', runMode } = details;
    const key = [action, vendor, model, runMode].join('\n');
    const meter =
      this.meters.get(key) ??
      (await this.costs.meterFor(this.modelOf(action, details) ?? { target: { vendor, model } }, runMode === 'batch'));
    this.meters.set(key, meter);
    return meter;
  }

  /** Finds an answer's model among those that its action asks today, or any action if that one has gone. */
  private modelOf(owner: string, { vendor, model }: CallDetails): PricedTarget | undefined {
    const { actions } = this.plan;
    const own = actions.filter(({ name }) => name === owner);
    return (own.length > 0 ? own : actions)
      .flatMap(targetsOf)
      .find(({ target }) => target.vendor === vendor && target.model === model);
  }
}

function targetsOf({ models }: Action): PricedTarget[] {
  return models.flatMap((model) => [model, ...model.fallbacks]);
}

function noLoss(): Loss {
  return { answers: 0, cost: 0, unpriced: 0 };
}

/** Gives the function that says whether a run read another folder than the latest did. */
function otherInputTest({ traces }: Store): (run: number) => boolean {
  const runs = traces.inputsOfRuns();
  const current = runs.at(-1)?.inputs;
  const others = new Set<number>();
  let before = (runs[0]?.id ?? 0) - 1;
  for (const { id, inputs } of runs) {
    // A run that waited has had each of the numbers since the run before it.
    for (let number = before + 1; inputs !== current && number <= id; number += 1) others.add(number);
    before = id;
  }
  return (run) => others.has(run);
}
