import type { Redis } from 'ioredis';
import pLimit, { type LimitFunction } from 'p-limit';
import { type Job, type JobResult, MOST_JOBS, type Workers } from '../../actions/remote/jobs.js';
import { digestOf } from '../../base/digest.js';
import { stringifyJson } from '../../base/json.js';
import { counted } from '../../engine/events/amounts.js';
import type { Emit } from '../../engine/events/types.js';
import { CallNotSent } from '../../models/types.js';
import type { Action, Plan } from '../../workflow/plan.js';
import { maskKeyShapes } from '../../workflow/project/secrets.js';
import { JobQueue } from './job-queue.js';
import { workersOf } from './presence.js';
import { codeDigestOf, type JobRequest, queueNameOf } from './protocol.js';
import { addressOf, connect } from './redis.js';

const LOOK_EVERY_MS = 500;
const FEWEST_JOBS = 8;

interface QueuePass {
  /** This is the same for a run and those that continue it, so they never take another run's job for their own. */
  epoch: number;
  stop: AbortSignal;
  emit: Emit;
}

/** The side of the queue that has the store. */
export class Coordinator implements Workers {
  private readonly limits = new Map<string, LimitFunction>();
  private readonly codeDigests: Map<string, string>;
  private readonly refusals = new Set<string>();
  private readonly timer = setInterval(() => void this.poll(), LOOK_EVERY_MS);
  private pass!: QueuePass;
  private isPolling = false;
  /** This is set once a worker has lacked a secret, since a mere guess must not keep a job from being done. */
  private concealsOnlyCredentials = false;
  private lastNews = '';

  private constructor(
    private readonly url: string,
    private readonly plan: Plan,
    private readonly redis: Redis,
    private readonly jobs: JobQueue,
    /** Holds the concurrency of each worker. */
    private workers: number[],
  ) {
    this.codeDigests = new Map(plan.actions.map((action) => [action.name, codeDigestOf(action, plan)]));
  }

  static async open(url: string, plan: Plan): Promise<Coordinator> {
    const redis = await connect(url);
    const name = queueNameOf(plan.workflow.name);
    return new Coordinator(url, plan, redis, await JobQueue.open(redis, name), await workersOf(redis, name));
  }

  begin(pass: QueuePass): Workers {
    this.pass = pass;
    return this;
  }

  inTurn<Value>({ name }: Action, work: () => Promise<Value>): Promise<Value> {
    const limit = this.limits.get(name) ?? pLimit(this.jobsPerAction);
    this.limits.set(name, limit);
    return limit(work);
  }

  async submit(id: string, { name: action }: Action, { isSuspect, ...job }: Job): Promise<JobResult> {
    const {
      overrides: { vars, model, runMode },
      secrets,
    } = this.plan;
    const { epoch, stop, emit } = this.pass;
    const request: JobRequest = {
      ...job,
      action,
      overrides: { vars, model, runMode },
      code: this.codeDigests.get(action) as string,
    };
    const text = stringifyJson(request);
    const tag = digestOf([epoch, text]).slice(0, 24);
    for (;;) {
      if (stop.aborted) throw new CallNotSent();
      const onlyCredentials = this.concealsOnlyCredentials;
      const concealed = secrets.conceal(text, tag, { onlyCredentials });
      const whole = concealed === text ? undefined : digestOf([tag, text]);
      const jobData = { tag, nonce: crypto.randomUUID(), isSuspect, request: concealed, whole };
      const result = await this.jobs.submit(id, jobData);
      if (result.kind !== 'refused') return result;
      if (result.lacksSecret && !onlyCredentials) {
        this.concealsOnlyCredentials = true;
        continue;
      }
      const news = `The worker ${result.worker} refuses "${action}": ${result.reason} Waiting for one that takes it.`;
      if (!this.refusals.has(news)) emit({ type: 'QueueEvent', news, is_waiting: true });
      this.refusals.add(news);
    }
  }

  release(id: string): void {
    this.jobs.release(id);
  }

  /** Removes the jobs of earlier runs that this one has had no use for. */
  discardLeftovers(): Promise<void> {
    return this.jobs.discardLeftovers();
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.jobs.close();
    this.redis.disconnect();
  }

  /** One job waits for each job that is being worked on, so that no worker is idle. */
  private get jobsPerAction(): number {
    const slots = this.workers.reduce((sum, concurrency) => sum + concurrency, 0);
    return Math.min(MOST_JOBS, Math.max(FEWEST_JOBS, 2 * slots));
  }

  private async poll(): Promise<void> {
    const { jobs, redis } = this;
    if (jobs.outstanding === 0) return;
    const isStopping = this.pass.stop.aborted;
    if (redis.status !== 'ready') {
      this.tell(`Waiting for Redis at ${addressOf(redis)} to come back`, { isWaiting: true });
      if (isStopping) jobs.abandonAll();
      return;
    }
    if (this.isPolling) return;
    this.isPolling = true;
    try {
      this.workers = await workersOf(redis, queueNameOf(this.plan.workflow.name));
      for (const limit of this.limits.values()) limit.concurrency = this.jobsPerAction;
      this.tellOfWorkers();
      await jobs.lookAtAll(isStopping);
      if (isStopping && this.workers.length === 0) jobs.abandonAll();
    } catch {
      // Redis went away meanwhile, which the next look tells of.
    } finally {
      this.isPolling = false;
    }
  }

  private tellOfWorkers(): void {
    const { length } = this.workers;
    const command = `agac worker --queue ${maskKeyShapes(this.url)}`;
    if (length > 0) this.tell(`${counted(length, 'worker')} connected`, { isWaiting: false });
    else this.tell(`Waiting for a worker. Start one in a copy of the project: ${command}`, { isWaiting: true });
  }

  private tell(news: string, { isWaiting }: { isWaiting: boolean }): void {
    if (news !== this.lastNews) this.pass.emit({ type: 'QueueEvent', news, is_waiting: isWaiting });
    this.lastNews = news;
  }
}
