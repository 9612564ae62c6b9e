import { codeOf, type Outcome } from '../actions/away/jobs.js';
import { compilePlan } from '../compile/compile.js';
import type { Plan } from '../compile/plan.js';
import { AgacError, messageOf, ProjectError } from '../diagnostics/errors.js';
import { chooseWorkflow, type Environment, findProject } from '../project/project.js';
import { jsonWithVariables } from '../project/secrets.js';
import type { Order, Parcel } from '../queue/protocol.js';
import { parseJson, stringifyJson } from '../values/json.js';
import { Bench, type Owner, Refusal } from './bench.js';

/** A copy of the project that does not fit a job may have been updated since. */
const READ_AGAIN_AFTER_MS = 2000;

export interface WorkshopOptions {
  /** A folder in the project. */
  project: string;
  env: Environment;
  toolFolder?: string;
}

interface Reading {
  at: number;
  bench: Promise<Bench | Refusal>;
}

/** A worker's copy of the project. It compiles each workflow as the coordinator did, and checks that the two agree. */
export class Workshop {
  private readonly readings = new Map<string, Reading>();
  private readonly benches: Bench[] = [];
  private env: Environment;

  constructor(
    private readonly options: WorkshopOptions,
    private readonly owner: Owner,
  ) {
    this.env = findProject(options.project, options.env).env;
  }

  /** Throws a `Refusal` for a job that another worker may be able to do. */
  async carryOut(workflow: string, parcel: Parcel): Promise<Outcome> {
    const order = this.opened(parcel);
    const key = stringifyJson([workflow, order.overrides]);
    let reading = this.readings.get(key) ?? this.read(key, workflow, order);
    let bench = await reading.bench;
    const fits = () => bench instanceof Bench && bench.objectionTo(order) === undefined;
    if (!fits() && performance.now() - reading.at > READ_AGAIN_AFTER_MS) {
      reading =
        this.readings.get(key) === reading ? this.read(key, workflow, order) : (this.readings.get(key) as Reading);
      bench = await reading.bench;
    }
    if (bench instanceof Refusal) throw bench;
    return bench.carryOut(order, parcel.isSuspect);
  }

  async close(): Promise<void> {
    await Promise.all(this.benches.map((bench) => bench.close()));
  }

  private opened({ order, tag }: Parcel): Order {
    try {
      return parseJson(jsonWithVariables(order, this.env, tag)) as unknown as Order;
    } catch (error) {
      throw new Refusal(`${messageOf(error)} The job needs it, and no secret travels through Redis.`);
    }
  }

  private read(key: string, workflow: string, { overrides }: Order): Reading {
    const before = this.readings.get(key)?.bench;
    const bench = this.compiled(workflow, overrides).then(async (plan) => {
      const former = await before;
      // A bench that is replaced may have jobs in hand, and so stays open.
      if (former instanceof Bench && stateOf(former.plan) === stateOf(plan)) return former;
      this.benches.push(new Bench(plan, this.owner));
      return this.benches.at(-1) as Bench;
    }, refusalOf);
    const reading = { at: performance.now(), bench };
    this.readings.set(key, reading);
    return reading;
  }

  private async compiled(workflow: string, overrides: Order['overrides']): Promise<Plan> {
    const { project: folder, env, toolFolder } = this.options;
    const project = findProject(folder, env);
    this.env = project.env;
    return compilePlan(project, chooseWorkflow(project, workflow), { ...overrides, toolFolder, readsNoInput: true });
  }
}

function stateOf(plan: Plan): string {
  const { actions, project } = plan;
  return stringifyJson([actions.map((action) => [action.signature, codeOf(action, plan)]), project.env]);
}

function refusalOf(error: unknown): Refusal {
  if (!(error instanceof AgacError)) throw error;
  const first = error instanceof ProjectError ? error.diagnostics.find(({ severity }) => severity === 'error') : error;
  return new Refusal(`Its copy of the project has a mistake. ${first?.message}`);
}
