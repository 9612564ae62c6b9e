import type { JobResult } from '../../actions/remote/jobs.js';
import { digestOf } from '../../base/digest.js';
import { AgacError, ProjectError } from '../../base/errors.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import type { Plan } from '../../workflow/plan.js';
import { chooseWorkflow, type Environment, findProject } from '../../workflow/project/project.js';
import { jsonWithVariables } from '../../workflow/project/secrets.js';
import { compilePlan } from '../compile.js';
import { JobRefused, JobRunner, SecretLacking, type WorkerIdentity } from './job-runner.js';
import type { JobData, JobRequest } from './protocol.js';
import { codeDigestOf } from './protocol.js';

/** A copy of the project that does not fit a job may have been updated since. */
const COMPILE_AGAIN_AFTER_MS = 2000;

export interface WorkerProjectOptions {
  /** This may be any folder in the project. */
  project: string;
  env: Environment;
  toolFolder?: string;
}

interface CompiledCopy {
  at: number;
  runner: Promise<JobRunner | JobRefused>;
}

/** A worker's copy of the project. It compiles each workflow as the coordinator did, and checks that the two agree. */
export class WorkerProject {
  private readonly compilations = new Map<string, CompiledCopy>();
  private readonly runners: JobRunner[] = [];
  private env: Environment;

  constructor(
    private readonly options: WorkerProjectOptions,
    private readonly worker: WorkerIdentity,
  ) {
    this.env = findProject(options.project, options.env).env;
  }

  /** Throws a `JobRefused` for a job that another worker may be able to do. */
  async perform(workflow: string, jobData: JobData): Promise<JobResult> {
    const request = this.requestIn(jobData);
    const key = stringifyJson([workflow, request.overrides]);
    let compilation = this.compilations.get(key) ?? this.compileAnew(key, workflow, request);
    let runner = await compilation.runner;
    const fits = () => runner instanceof JobRunner && runner.reasonToRefuse(request) === undefined;
    if (!fits() && performance.now() - compilation.at > COMPILE_AGAIN_AFTER_MS) {
      const latest = this.compilations.get(key) as CompiledCopy;
      compilation = latest === compilation ? this.compileAnew(key, workflow, request) : latest;
      runner = await compilation.runner;
    }
    if (runner instanceof JobRefused) throw runner;
    return runner.perform(request, jobData.isSuspect);
  }

  async close(): Promise<void> {
    await Promise.all(this.runners.map((runner) => runner.close()));
  }

  /** A request is carried out as the coordinator made it, or not at all. */
  private requestIn({ request, tag, whole }: JobData): JobRequest {
    if (whole === undefined) return parseJson(request) as unknown as JobRequest;
    const names = [...new Set(request.match(new RegExp(`(?<=${tag}:)\\w+`, 'g')))];
    const filledIn = () => {
      if (names.some((name) => this.env[name] === undefined)) return undefined;
      const env = Object.fromEntries(names.map((name) => [name, this.env[name]?.trim()]));
      const text = jsonWithVariables(request, env, tag);
      return digestOf([tag, text]) === whole ? text : undefined;
    };
    let text = filledIn();
    if (text === undefined) {
      // Its .env may have been mended since.
      this.env = findProject(this.options.project, this.options.env).env;
      text = filledIn();
    }
    if (text !== undefined) return parseJson(text) as unknown as JobRequest;
    throw new SecretLacking(
      `The job holds the value of ${names.join(' and ')}, which is not set there or differs from the coordinator's.`,
    );
  }

  private compileAnew(key: string, workflow: string, { overrides }: JobRequest): CompiledCopy {
    const before = this.compilations.get(key)?.runner;
    const runner = this.compiled(workflow, overrides).then(async (plan) => {
      const former = await before;
      // A runner that is replaced may have jobs in hand, and so stays open.
      if (former instanceof JobRunner && stateOf(former.plan) === stateOf(plan)) return former;
      this.runners.push(new JobRunner(plan, this.worker));
      return this.runners.at(-1) as JobRunner;
    }, refusalOf);
    const compilation = { at: performance.now(), runner };
    this.compilations.set(key, compilation);
    return compilation;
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
  return stringifyJson([actions.map((action) => [action.signature, codeDigestOf(action, plan)]), project.env]);
}

function refusalOf(error: unknown): JobRefused {
  if (!(error instanceof AgacError)) throw error;
  const first = error instanceof ProjectError ? error.diagnostics.find(({ severity }) => severity === 'error') : error;
  return new JobRefused(`Its copy of the project has a mistake. ${first?.message}`);
}
