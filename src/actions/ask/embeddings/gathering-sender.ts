import type { Failure } from '../../../engine/step.js';
import { CallLoad } from '../../../models/embedding-limits.js';
import type { Model } from '../../../workflow/plan.js';
import type { Miss, Sender } from '../miss.js';
import { type Sent, SharedCalls, textOf, type Waiting } from './shared-calls.js';

/** Steps that start together have all asked within this time. */
const SHORTEST_WAIT_MS = 10;
/** Steps that start one by one, as earlier ones finish, gather for this long. */
const BETWEEN_PARTIAL_CALLS_MS = 200;

/** Gathers the misses of each embedding model into calls of many texts. All other misses pass straight through. */
export class GatheringSender implements Sender {
  private readonly gatherings = new Map<Model, Gathering>();

  constructor(private readonly sender: Sender) {}

  send(miss: Miss): Promise<Sent> {
    const { model } = miss;
    // A text that has failed by itself would only bring its next call down too.
    if (!model.target.embeds || miss.hasFailed) return this.sender.send(miss);
    const gathering = this.gatherings.get(model) ?? new Gathering(model, new SharedCalls(this.sender));
    this.gatherings.set(model, gathering);
    return new Promise((resolve, reject) => gathering.add({ miss, resolve, reject }));
  }

  refuse(miss: Miss, why: Pick<Failure, 'reason' | 'hint'>): Promise<Failure> {
    return this.sender.refuse(miss, why);
  }
}

/** A full call goes at once. Only one partial call is under way at a time, so a slow server gets fuller ones. */
class Gathering {
  private waiting: Waiting[] = [];
  private load: CallLoad;
  private timer: NodeJS.Timeout | undefined;
  private isPartialUnderWay = false;
  private lastPartialAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly model: Model,
    private readonly calls: SharedCalls,
  ) {
    this.load = new CallLoad(model);
  }

  add(waiting: Waiting): void {
    while (!this.load.take(textOf(waiting.miss))) void this.sendWaiting();
    this.waiting.push(waiting);
    if (this.load.isFull) void this.sendWaiting();
    else this.schedulePartial();
  }

  private schedulePartial(): void {
    if (this.timer || this.isPartialUnderWay || this.waiting.length === 0) return;
    const waitMs = Math.max(SHORTEST_WAIT_MS, this.lastPartialAt + BETWEEN_PARTIAL_CALLS_MS - performance.now());
    this.timer = setTimeout(async () => {
      this.lastPartialAt = performance.now();
      this.isPartialUnderWay = true;
      await this.sendWaiting();
      this.isPartialUnderWay = false;
      this.schedulePartial();
    }, waitMs);
  }

  private sendWaiting(): Promise<void> {
    const { waiting } = this;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.waiting = [];
    this.load = new CallLoad(this.model, this.calls.mostTexts);
    return this.calls.send(waiting);
  }
}
