import type { Invocation, Program, ToolRunner } from '../program.js';
import { type ToolCallOptions, ToolError } from '../types.js';
import { type Launcher, ToolProcess } from './tool-process.js';

const GROWTH_INTERVAL_MS = 25;
/** Calls that are quicker than this gain too little from another process to be worth its memory. */
const SLOW_CALL_MS = 5;

interface Waiter {
  resolve(toolProcess: ToolProcess): void;
  reject(error: Error): void;
}

/**
 * Keeps long-lived tool processes. It starts with one, and doubles their number while slow calls keep others waiting.
 */
export class ProcessPool implements ToolRunner {
  private readonly processes = new Set<ToolProcess>();
  private readonly idle: ToolProcess[] = [];
  private readonly waiting: Waiter[] = [];
  private readonly stopping = new Set<Promise<void>>();
  private finishedCalls = 0;
  private growthTimer?: NodeJS.Timeout;

  constructor(
    private readonly launch: Launcher,
    private readonly mostProcesses: number,
  ) {}

  load(program: Program): Promise<void> {
    return this.withProcess((toolProcess) => toolProcess.load(program));
  }

  call(program: Program, invocation: Invocation, options: ToolCallOptions): Promise<string> {
    return this.withProcess((toolProcess) => {
      options.signal.throwIfAborted();
      return toolProcess.call(program, invocation, options);
    });
  }

  async close(): Promise<void> {
    clearTimeout(this.growthTimer);
    for (const waiter of this.waiting.splice(0)) waiter.reject(new ToolError('The run has ended.'));
    for (const toolProcess of this.processes) this.retire(toolProcess);
    await Promise.all(this.stopping);
  }

  private async withProcess<Value>(use: (toolProcess: ToolProcess) => Promise<Value>): Promise<Value> {
    const toolProcess = await new Promise<ToolProcess>((resolve, reject) => {
      this.waiting.push({ resolve, reject });
      this.dispatch();
    });
    try {
      return await use(toolProcess);
    } finally {
      this.finishedCalls++;
      if (toolProcess.usable) this.idle.push(toolProcess);
      else this.retire(toolProcess);
      this.dispatch();
    }
  }

  private dispatch(): void {
    while (this.waiting.length > 0) {
      const toolProcess = this.idle.pop();
      if (toolProcess === undefined) break;
      if (toolProcess.usable) this.waiting.shift()?.resolve(toolProcess);
      else this.retire(toolProcess);
    }
    if (this.processes.size === 0) this.grow(1);
    if (this.waiting.length > 0 && this.processes.size < this.mostProcesses) this.considerGrowing();
  }

  private considerGrowing(): void {
    if (this.growthTimer) return;
    const since = performance.now();
    const finishedBefore = this.finishedCalls;
    this.growthTimer = setTimeout(() => {
      this.growthTimer = undefined;
      const { size } = this.processes;
      // If this process was itself held up, the count says nothing about the tool processes.
      const onTime = performance.now() - since < 2 * GROWTH_INTERVAL_MS;
      const slow = this.finishedCalls - finishedBefore < (size * GROWTH_INTERVAL_MS) / SLOW_CALL_MS;
      const loading = [...this.processes].some((toolProcess) => toolProcess.loading);
      if (onTime && slow && !loading) this.grow(Math.min(size, this.mostProcesses - size));
      this.dispatch();
    }, GROWTH_INTERVAL_MS);
  }

  private grow(count: number): void {
    for (const waiter of this.waiting.splice(0, count)) {
      const toolProcess = new ToolProcess(this.launch);
      this.processes.add(toolProcess);
      waiter.resolve(toolProcess);
    }
  }

  private retire(toolProcess: ToolProcess): void {
    if (!this.processes.delete(toolProcess)) return;
    const stopped = toolProcess.stop().finally(() => this.stopping.delete(stopped));
    this.stopping.add(stopped);
  }
}
