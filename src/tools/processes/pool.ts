import type { Call, Program, Runner } from '../program.js';
import { type ToolCallOptions, ToolError } from '../types.js';
import { type Launch, Worker } from './worker.js';

const GROWTH_INTERVAL_MS = 25;
/** Calls that are quicker than this gain too little from another process to be worth its memory. */
const SLOW_CALL_MS = 5;

interface Waiter {
  resolve(worker: Worker): void;
  reject(error: Error): void;
}

/** Long-lived workers. It starts with one, and doubles while slow calls keep others waiting. */
export class WorkerPool implements Runner {
  private readonly workers = new Set<Worker>();
  private readonly idle: Worker[] = [];
  private readonly waiting: Waiter[] = [];
  private readonly stopping = new Set<Promise<void>>();
  private finishedCalls = 0;
  private growthTimer?: NodeJS.Timeout;

  constructor(
    private readonly launch: Launch,
    private readonly mostWorkers: number,
  ) {}

  load(program: Program): Promise<void> {
    return this.withWorker((worker) => worker.load(program));
  }

  call(program: Program, call: Call, options: ToolCallOptions): Promise<string> {
    return this.withWorker((worker) => {
      options.signal.throwIfAborted();
      return worker.call(program, call, options);
    });
  }

  async close(): Promise<void> {
    clearTimeout(this.growthTimer);
    for (const waiter of this.waiting.splice(0)) waiter.reject(new ToolError('The run has ended.'));
    for (const worker of this.workers) this.retire(worker);
    await Promise.all(this.stopping);
  }

  private async withWorker<Result>(use: (worker: Worker) => Promise<Result>): Promise<Result> {
    const worker = await new Promise<Worker>((resolve, reject) => {
      this.waiting.push({ resolve, reject });
      this.dispatch();
    });
    try {
      return await use(worker);
    } finally {
      this.finishedCalls++;
      if (worker.usable) this.idle.push(worker);
      else this.retire(worker);
      this.dispatch();
    }
  }

  private dispatch(): void {
    while (this.waiting.length > 0) {
      const worker = this.idle.pop();
      if (worker === undefined) break;
      if (worker.usable) this.waiting.shift()?.resolve(worker);
      else this.retire(worker);
    }
    if (this.workers.size === 0) this.grow(1);
    if (this.waiting.length > 0 && this.workers.size < this.mostWorkers) this.considerGrowing();
  }

  private considerGrowing(): void {
    if (this.growthTimer) return;
    const since = performance.now();
    const finishedBefore = this.finishedCalls;
    this.growthTimer = setTimeout(() => {
      this.growthTimer = undefined;
      const { size } = this.workers;
      // If this process was itself held up, the count says nothing about the workers.
      const onTime = performance.now() - since < 2 * GROWTH_INTERVAL_MS;
      const slow = this.finishedCalls - finishedBefore < (size * GROWTH_INTERVAL_MS) / SLOW_CALL_MS;
      const loading = [...this.workers].some((worker) => worker.loading);
      if (onTime && slow && !loading) this.grow(Math.min(size, this.mostWorkers - size));
      this.dispatch();
    }, GROWTH_INTERVAL_MS);
  }

  private grow(count: number): void {
    for (const waiter of this.waiting.splice(0, count)) {
      const worker = new Worker(this.launch);
      this.workers.add(worker);
      waiter.resolve(worker);
    }
  }

  private retire(worker: Worker): void {
    if (!this.workers.delete(worker)) return;
    const stopped = worker.stop().finally(() => this.stopping.delete(stopped));
    this.stopping.add(stopped);
  }
}
