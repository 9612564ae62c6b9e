import { once } from 'node:events';
import { hostname } from 'node:os';
import { type Job, Worker } from 'bullmq';
import pLimit from 'p-limit';
import { pause } from '../../base/time.js';
import { counted } from '../../engine/events/amounts.js';
import { chooseWorkflow, findProject } from '../../workflow/project/project.js';
import { JobRefused, SecretLacking } from './job-runner.js';
import { announce, RENEW_EVERY_MS, withdraw } from './presence.js';
import { type JobData, type JobReply, PREFIX, queueNameOf, type WorkerResult } from './protocol.js';
import { addressOf, briefly, connect } from './redis.js';
import { WorkerProject, type WorkerProjectOptions } from './worker-project.js';

/** With these settings, a dead worker's jobs are back within 12 s. */
const LOCKS = { lockDuration: 8000, lockRenewTime: 2000, stalledInterval: 2000 };
/** A worker pauses after a refusal, so that one which refuses everything takes few jobs from the others. */
const AFTER_REFUSAL_MS = 1000;

interface WorkerOptions extends WorkerProjectOptions {
  queue: string;
  /** By default the worker takes jobs of every workflow of the project. */
  workflow?: string;
  concurrency: number;
  /** Aborting lets the jobs in hand finish. */
  signal: AbortSignal;
  onStatusLine(line: string): void;
}

/** Carries out jobs until it is stopped, and resolves to how many. */
export async function runWorker(options: WorkerOptions): Promise<number> {
  const { concurrency, signal, onStatusLine } = options;
  const project = findProject(options.project, options.env);
  const takesAll = options.workflow === undefined && project.workflows.length > 0;
  const workflows = (takesAll ? project.workflows : [chooseWorkflow(project, options.workflow)]).map(
    ({ name }) => name,
  );
  const redis = await connect(options.queue);
  const name = `${hostname()}-${process.pid}`;
  const workerProject = new WorkerProject(options, { name, onStatusLine });
  const inSlot = pLimit(concurrency);
  const told = new Set<string>();
  let done = 0;

  async function resultOf(workflow: string, { data, stalledCounter }: Job<JobData>): Promise<WorkerResult> {
    // The coordinator sends the job again, so that the repeat counts against the rate limit and the budget.
    if (stalledCounter > 0) return { kind: 'lost', stalled: true };
    try {
      const result = await inSlot(() => workerProject.perform(workflow, data));
      done += 1;
      return result;
    } catch (error) {
      if (!(error instanceof JobRefused)) throw error;
      if (!told.has(error.message)) onStatusLine(`Refusing a job of "${workflow}": ${error.message}`);
      told.add(error.message);
      await pause(AFTER_REFUSAL_MS, signal);
      return { kind: 'refused', worker: name, reason: error.message, lacksSecret: error instanceof SecretLacking };
    }
  }

  const consumers = workflows.map((workflow) => {
    const take = async (job: Job<JobData>): Promise<JobReply> => ({
      nonce: job.data.nonce,
      verdict: await resultOf(workflow, job),
    });
    const settings = { connection: redis, prefix: PREFIX, concurrency, runRetryDelay: 500, ...LOCKS };
    // What is lost in an outage is for the coordinator to find out.
    return new Worker(queueNameOf(workflow), take, settings)
      .on('error', () => {})
      .on('failed', (_, error) => onStatusLine(`A job failed: ${error.message}`));
  });

  let wasReady = true;
  const renew = (): void => {
    const isReady = redis.status === 'ready';
    if (isReady !== wasReady)
      onStatusLine(isReady ? 'Redis is back' : `Waiting for Redis at ${addressOf(redis)} to come back`);
    wasReady = isReady;
    for (const workflow of isReady ? workflows : [])
      announce(redis, queueNameOf(workflow), name, concurrency).catch(() => {});
  };
  renew();
  const timer = setInterval(renew, RENEW_EVERY_MS);
  onStatusLine(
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
