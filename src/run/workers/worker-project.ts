import type { JobResult } from '../../actions/remote/jobs.js';
import { AgacError, messageOf, ProjectError } from '../../base/errors.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import type { Plan } from '../../workflow/plan.js';
import { chooseWorkflow, type Environment, findProject } from '../../workflow/project/project.js';
import { jsonWithVariables } from '../../workflow/project/secrets.js';
import { compilePlan } from '../compile.js';
import { JobRefused, JobRunner, type Owner } from './job-runner.js';
import type { JobData, JobRequest } from './protocol.js';
import { codeOf } from './protocol.js';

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
  runner: Promise<JobRunner | JobRefused>;
}

/** A worker's copy of the project. It compiles each workflow as the coordinator did, and checks that the two agree. */
export class WorkerProject {
  private readonly readings = new Map<string, Reading>();
  private readonly runners: JobRunner[] = [];
  private env: Environment;

  constructor(
    private readonly options: WorkshopOptions,
    private readonly owner: Owner,
  ) {
    this.env = findProject(options.project, options.env).env;
  }

  /** Throws a `JobRefused` for a job that another worker may be able to do. */
  async carryOut(workflow: string, jobData: JobData): Promise<JobResult> {
    const request = this.opened(jobData);
    const key = stringifyJson([workflow, request.overrides]);
    let reading = this.readings.get(key) ?? this.read(key, workflow, request);
    let runner = await reading.runner;
    const fits = () => runner instanceof JobRunner && runner.objectionTo(request) === undefined;
    if (!fits() && performance.now() - reading.at > READ_AGAIN_AFTER_MS) {
      reading =
        this.readings.get(key) === reading ? this.read(key, workflow, request) : (this.readings.get(key) as Reading);
      runner = await reading.runner;
    }
    if (runner instanceof JobRefused) throw runner;
    return runner.carryOut(request, jobData.isSuspect);
  }

  async close(): Promise<void> {
    await Promise.all(this.runners.map((runner) => runner.close()));
  }

  private opened({ request, tag }: JobData): JobRequest {
    try {
      return parseJson(jsonWithVariables(request, this.env, tag)) as unknown as JobRequest;
    } catch (error) {
      throw new JobRefused(`${messageOf(error)} The job needs it, and no secret travels through Redis.`);
    }
  }

  private read(key: string, workflow: string, { overrides }: JobRequest): Reading {
    const before = this.readings.get(key)?.runner;
    const runner = this.compiled(workflow, overrides).then(async (plan) => {
      const former = await before;
      // A runner that is replaced may have jobs in hand, and so stays open.
      if (former instanceof JobRunner && stateOf(former.plan) === stateOf(plan)) return former;
      this.runners.push(new JobRunner(plan, this.owner));
      return this.runners.at(-1) as JobRunner;
    }, refusalOf);
    const reading = { at: performance.now(), runner };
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
