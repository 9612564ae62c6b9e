import { Queue, QueueEvents } from 'bullmq';
import type { Redis } from 'ioredis';
import { AgacError, messageOf } from '../../base/errors.js';
import { CallNotSent } from '../../models/types.js';
import { type JobData, type JobReply, PREFIX, type WorkerResult } from './protocol.js';
import { briefly } from './redis.js';

/** Each job makes five events, and one of them holds its result. */
const EVENTS_KEPT = 5000;
/** A younger job's event is not overdue. */
const LOOK_AFTER_MS = 1500;
const LOST: WorkerResult = { kind: 'lost', stalled: false };

interface Waiter {
  jobData: JobData;
  /** Says since when the job has been known to be in the queue. */
  since?: number;
  resolve(result: WorkerResult): void;
  reject(error: Error): void;
}

/** Puts jobs in one queue and waits for them. Events bring results at once; `lookAtAll` finds what they miss. */
export class JobQueue {
  private readonly queue: Queue<JobData, JobReply>;
  private readonly events: QueueEvents;
  private readonly waiting = new Map<string, Waiter>();
  /** The results of these jobs have been taken, but the jobs are still in Redis. */
  private readonly finished = new Set<string>();
  private readonly removals = new Map<string, Promise<unknown>>();
  /** An earlier run has left these jobs in the queue. */
  private leftovers = new Set<string>();

  private constructor(
    private readonly redis: Redis,
    name: string,
  ) {
    const options = { connection: redis, prefix: PREFIX };
    this.queue = new Queue(name, { ...options, streams: { events: { maxLen: EVENTS_KEPT } } });
    this.events = new QueueEvents(name, { ...options, lastEventId: '0' });
    // An outage is told of once, by whoever owns the connection.
    this.queue.on('error', () => {});
    this.events.on('error', () => {});
    this.events.on('completed', ({ jobId, returnvalue }) => {
      const { nonce, verdict: result } = returnvalue as unknown as JobReply;
      const waiter = this.waiting.get(jobId);
      if (waiter?.jobData.nonce === nonce) this.finish(jobId, waiter, result);
    });
  }

  static async open(redis: Redis, name: string): Promise<JobQueue> {
    const jobs = new JobQueue(redis, name);
    jobs.leftovers = new Set(await jobs.queue.getRanges(['waiting', 'active', 'completed', 'failed'], 0, -1));
    return jobs;
  }

  get outstanding(): number {
    return this.waiting.size;
  }

  async submit(id: string, jobData: JobData): Promise<WorkerResult> {
    this.release(id);
    await this.removals.get(id);
    return new Promise((resolve, reject) => {
      const waiter = { jobData, resolve, reject };
      this.waiting.set(id, waiter);
      const begun = this.leftovers.delete(id) ? this.look(id, waiter) : this.add(id, waiter);
      begun.catch((error) => {
        const hint = 'See to Redis, and run again. Saved answers are kept.';
        this.dismiss(id, waiter, new AgacError(`Redis did not take a job: ${messageOf(error)}`, hint));
      });
    });
  }

  release(id: string): void {
    if (!this.finished.delete(id)) return;
    const removal = this.queue.remove(id).catch(() => {});
    this.removals.set(
      id,
      removal.finally(() => this.removals.delete(id)),
    );
  }

  /** With `withdraws`, the jobs that no worker has taken are taken back. */
  async lookAtAll(withdraws: boolean): Promise<void> {
    const overdue = [...this.waiting].filter(
      ([, { since }]) => since !== undefined && (withdraws || performance.now() - since > LOOK_AFTER_MS),
    );
    const looks = overdue.map(async ([id, waiter]) => {
      const state = await this.queue.getJobState(id);
      if (state === 'active' || this.waiting.get(id) !== waiter) return;
      if (state !== 'waiting') await this.look(id, waiter);
      else if (withdraws && (await this.queue.remove(id))) this.dismiss(id, waiter, new CallNotSent());
    });
    await Promise.all(looks);
  }

  /** Stops waiting for jobs that nobody is there to finish. They stay in the queue for the next run. */
  abandonAll(): void {
    for (const { resolve } of this.waiting.values()) resolve(LOST);
    this.waiting.clear();
  }

  async discardLeftovers(): Promise<void> {
    await briefly(
      Promise.all([...this.leftovers].map(async (id) => (await this.queue.remove(id)) && this.leftovers.delete(id))),
    );
  }

  async close(): Promise<void> {
    // The events are deleted, since they hold answers.
    await briefly(Promise.all([...this.removals.values()]).then(() => this.redis.del(this.queue.toKey('events'))));
    await briefly(Promise.all([this.events.close(), this.queue.close()]));
  }

  private async add(id: string, waiter: Waiter): Promise<void> {
    await this.queue.add('job', waiter.jobData, { jobId: id });
    waiter.since = performance.now();
  }

  private async look(id: string, waiter: Waiter): Promise<void> {
    const job = await this.queue.getJob(id);
    if (this.waiting.get(id) !== waiter) return;
    if (job === undefined) {
      if (waiter.since === undefined) await this.add(id, waiter);
      else this.finish(id, waiter, LOST);
    } else if (job.data.tag !== waiter.jobData.tag) {
      // A job that a worker has cannot be removed yet.
      if (await this.queue.remove(id)) await this.add(id, waiter);
      else waiter.since = performance.now();
    } else {
      waiter.jobData = job.data;
      waiter.since = performance.now();
      if (job.finishedOn) this.finish(id, waiter, job.returnvalue?.verdict ?? { kind: 'lost', stalled: true });
    }
  }

  private finish(id: string, waiter: Waiter, result: WorkerResult): void {
    this.waiting.delete(id);
    this.finished.add(id);
    // Only an answer is worth collecting after a crash.
    if (result.kind !== 'done' || !result.isAnswer) this.release(id);
    waiter.resolve(result);
  }

  private dismiss(id: string, waiter: Waiter, error: Error): void {
    if (this.waiting.get(id) === waiter) this.waiting.delete(id);
    waiter.reject(error);
  }
}
