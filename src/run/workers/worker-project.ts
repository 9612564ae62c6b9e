import { codeOf, type JobResult } from '../../actions/remote/jobs.js';
import { AgacError, messageOf, ProjectError } from '../../base/errors.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import { compilePlan } from '../../workflow/compile.js';
import type { Plan } from '../../workflow/plan.js';
import { chooseWorkflow, type Environment, findProject } from '../../workflow/project/project.js';
import { jsonWithVariables } from '../../workflow/project/secrets.js';
import { JobRefused, JobRunner, type Owner } from './job-runner.js';
import type { JobData, JobRequest } from './protocol.js';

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
  bench: Promise<JobRunner | JobRefused>;
}

/** A worker's copy of the project. It compiles each workflow as the coordinator did, and checks that the two agree. */
export class WorkerProject {
  private readonly readings = new Map<string, Reading>();
  private readonly benches: JobRunner[] = [];
  private env: Environment;

  constructor(
    private readonly options: WorkshopOptions,
    private readonly owner: Owner,
  ) {
    this.env = findProject(options.project, options.env).env;
  }

  /** Throws a `JobRefused` for a job that another worker may be able to do. */
  async carryOut(workflow: string, jobData: JobData): Promise<JobResult> {
    const order = this.opened(jobData);
    const key = stringifyJson([workflow, order.overrides]);
    let reading = this.readings.get(key) ?? this.read(key, workflow, order);
    let bench = await reading.bench;
    const fits = () => bench instanceof JobRunner && bench.objectionTo(order) === undefined;
    if (!fits() && performance.now() - reading.at > READ_AGAIN_AFTER_MS) {
      reading =
        this.readings.get(key) === reading ? this.read(key, workflow, order) : (this.readings.get(key) as Reading);
      bench = await reading.bench;
    }
    if (bench instanceof JobRefused) throw bench;
    return bench.carryOut(order, jobData.isSuspect);
  }

  async close(): Promise<void> {
    await Promise.all(this.benches.map((bench) => bench.close()));
  }

  private opened({ order, tag }: JobData): JobRequest {
    try {
      return parseJson(jsonWithVariables(order, this.env, tag)) as unknown as JobRequest;
    } catch (error) {
      throw new JobRefused(`${messageOf(error)} The job needs it, and no secret travels through Redis.`);
    }
  }

  private read(key: string, workflow: string, { overrides }: JobRequest): Reading {
    const before = this.readings.get(key)?.bench;
    const bench = this.compiled(workflow, overrides).then(async (plan) => {
      const former = await before;
      // A bench that is replaced may have jobs in hand, and so stays open.
      if (former instanceof JobRunner && stateOf(former.plan) === stateOf(plan)) return former;
      this.benches.push(new JobRunner(plan, this.owner));
      return this.benches.at(-1) as JobRunner;
    }, refusalOf);
    const reading = { at: performance.now(), bench };
    this.readings.set(key, reading);
    return reading;
  }

  private async compiled(workflow: string, overrides: JobRequest['overrides']): Promise<Plan> {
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

function refusalOf(error: unknown): JobRefused {
  if (!(error instanceof AgacError)) throw error;
  const first = error instanceof ProjectError ? error.diagnostics.find(({ severity }) => severity === 'error') : error;
  return new JobRefused(`Its copy of the project has a mistake. ${first?.message}`);
}
