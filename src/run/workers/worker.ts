import { once } from 'node:events';
import { hostname } from 'node:os';
import { type Job, Worker } from 'bullmq';
import pLimit from 'p-limit';
import { pause } from '../../base/time.js';
import { counted } from '../../engine/events/amounts.js';
import { chooseWorkflow, findProject } from '../../workflow/project/project.js';
import { JobRefused } from './job-runner.js';
import { announce, RENEW_EVERY_MS, withdraw } from './presence.js';
import { type JobData, type JobReply, PREFIX, queueNameOf, type WorkerResult } from './protocol.js';
import { addressOf, briefly, connect } from './redis.js';
import { WorkerProject, type WorkshopOptions } from './worker-project.js';

/** With these, a dead worker's jobs are back within 12 s. */
const LOCKS = { lockDuration: 8000, lockRenewTime: 2000, stalledInterval: 2000 };
/** So that a worker which refuses everything takes few jobs from those that do not. */
const AFTER_REFUSAL_MS = 1000;

export interface WorkerOptions extends WorkshopOptions {
  queue: string;
  /** Without it, every workflow of the project. */
  workflow?: string;
  concurrency: number;
  /** Aborting lets the jobs in hand finish. */
  signal: AbortSignal;
  onNews(news: string): void;
}

/** Carries out jobs until it is stopped, and resolves to how many. */
export async function runWorker(options: WorkerOptions): Promise<number> {
  const { concurrency, signal, onNews } = options;
  const project = findProject(options.project, options.env);
  const takesAll = options.workflow === undefined && project.workflows.length > 0;
  const workflows = (takesAll ? project.workflows : [chooseWorkflow(project, options.workflow)]).map(
    ({ name }) => name,
  );
  const redis = await connect(options.queue);
  const name = `${hostname()}-${process.pid}`;
  const workerProject = new WorkerProject(options, { name, onNews });
  const inSlot = pLimit(concurrency);
  const told = new Set<string>();
  let done = 0;

  async function verdictOn(workflow: string, { data, stalledCounter }: Job<JobData>): Promise<WorkerResult> {
    // The coordinator sends it again, so that the repeat counts against the rate limit and the budget.
    if (stalledCounter > 0) return { kind: 'lost', stalled: true };
    try {
      const outcome = await inSlot(() => workerProject.carryOut(workflow, data));
      done += 1;
      return outcome;
    } catch (error) {
      if (!(error instanceof JobRefused)) throw error;
      if (!told.has(error.message)) onNews(`Refusing a job of "${workflow}": ${error.message}`);
      told.add(error.message);
      await pause(AFTER_REFUSAL_MS, signal);
      return { kind: 'refused', worker: name, reason: error.message };
    }
  }

  const consumers = workflows.map((workflow) => {
    const take = async (job: Job<JobData>): Promise<JobReply> => ({
      nonce: job.data.nonce,
      verdict: await verdictOn(workflow, job),
    });
    const settings = { connection: redis, prefix: PREFIX, concurrency, runRetryDelay: 500, ...LOCKS };
    // What is lost in an outage is for the coordinator to find out.
    return new Worker(queueNameOf(workflow), take, settings)
      .on('error', () => {})
      .on('failed', (_, error) => onNews(`A job failed: ${error.message}`));
  });

  let wasReady = true;
  const renew = (): void => {
    const isReady = redis.status === 'ready';
    if (isReady !== wasReady)
      onNews(isReady ? 'Redis is back' : `Waiting for Redis at ${addressOf(redis)} to come back`);
    wasReady = isReady;
    for (const workflow of isReady ? workflows : [])
      announce(redis, queueNameOf(workflow), name, concurrency).catch(() => {});
  };
  renew();
  const timer = setInterval(renew, RENEW_EVERY_MS);
  onNews(
    `Worker ${name} takes ${counted(concurrency, 'job')} at a time of ${workflows.join(', ')} from ${addressOf(redis)}`,
  );

  if (!signal.aborted) await once(signal, 'abort');
  const closing = Promise.all(consumers.map((consumer) => consumer.close()));
  await (redis.status === 'ready' ? closing : briefly(closing));
  clearInterval(timer);
  await briefly(Promise.all(workflows.map((workflow) => withdraw(redis, queueNameOf(workflow), name))));
  redis.disconnect();
  await workerProject.close();
  return done;
}
