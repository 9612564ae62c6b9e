import pLimit from 'p-limit';
import type { Plan } from '../../workflow/plan.js';
import { checkedChain, closeAll } from '../chain.js';
import type { RunOptions } from '../options.js';
import { compileForRun } from '../preflight.js';
import { FileWatch } from './file-watch.js';

const QUIET_MS = 200;

interface Handlers {
  /** Puts a plan into effect. If it throws, it is called again with the plan before. */
  adopt(plan: Plan): Promise<void>;
  onReload(): void;
  onBroken(error: unknown): void;
}

/** Keeps the last sound plan of a workflow whose files may be edited at any time. */
export class LivePlan {
  private readonly inTurn = pLimit(1);
  private watch: FileWatch | undefined;
  private isBroken = false;
  plan!: Plan;
  /** Holds the plans of all the workflows that a run takes, as they were when last loaded. */
  private loadedChain: readonly Plan[] = [];

  constructor(
    private readonly options: RunOptions,
    private readonly handlers: Handlers,
  ) {}

  get chain(): Plan[] {
    return this.loadedChain.map((each) => (each.workflow.name === this.plan.workflow.name ? this.plan : each));
  }

  /** Throws if the workflow has mistakes. */
  async load(): Promise<void> {
    const since = Date.now();
    const plan = await compileForRun(this.options);
    const chain = await checkedChain(plan, this.options);
    await closeAll(chain);
    await this.handlers.adopt(plan);
    this.plan = plan;
    this.loadedChain = chain.map((each) => each.plan);
    this.watch?.close();
    const onChange = () => void this.inTurn(async () => (await this.reload()) && this.handlers.onReload());
    const paths = [...new Set(this.chain.flatMap(({ definedIn }) => definedIn))];
    this.watch = new FileWatch({ paths, quietMs: QUIET_MS, since, onChange });
  }

  /** Compiles anew, since a template may read the time and a tool may import a file that is not watched. */
  planToRun(): Promise<Plan> {
    return this.inTurn(async () => {
      if (this.watch?.takeChanges()) await this.reload();
      else if (!this.isBroken) this.plan = await compileForRun(this.options).catch((error) => this.keepAfter(error));
      return this.plan;
    });
  }

  close(): Promise<void> {
    return this.inTurn(() => this.watch?.close());
  }

  private async reload(): Promise<boolean> {
    try {
      await this.load();
      this.isBroken = false;
    } catch (error) {
      this.isBroken = true;
      await this.handlers.adopt(this.keepAfter(error)).catch(this.handlers.onBroken);
    }
    return !this.isBroken;
  }

  private keepAfter(error: unknown): Plan {
    this.handlers.onBroken(error);
    return this.plan;
  }
}
