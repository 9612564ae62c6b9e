import { CallNotSent, type Fault, type OutageNews } from '../types.js';

const SHORTEST_GAP_MS = 500;
const LONGEST_GAP_MS = 15_000;
/** The gap between probes is this share of the outage so far, so that a short outage is not made much longer. */
const GAP_SHARE = 0.2;

/** The times are on the clock of `performance.now()`. */
export interface Outage {
  readonly since: number;
  readonly reason: string;
  readonly nextProbeAt: number;
}

/** The call got no answer because its model answers nobody. It may be made again. */
export class ModelDown extends Error {
  constructor(
    readonly outage: Outage,
    /** The call's own request met the fault, and so could be its cause. */
    readonly wasSent: boolean,
  ) {
    super(outage.reason);
  }
}

export interface Prober {
  /** Resolves to a fault if the model is down. */
  sendProbe(): Promise<Fault | undefined>;
  onOutage(news: OutageNews): void;
}

/** Knows whether one model is answering. Only a probe begins or ends an outage, since any record may fail by itself. */
export class Availability {
  outage: Outage | undefined;
  cameBackAt = -Infinity;
  /** This is unset until the model has answered. */
  slowestAnswerMs: number | undefined;
  /** A record has had a blank answer. */
  hasHadBlanks = false;
  /** An answer shows only that the model was up when its request was sent. */
  private upAt = -Infinity;
  private probing: Promise<void> | undefined;

  answered(sentAt: number): void {
    this.upAt = Math.max(this.upAt, sentAt);
    this.slowestAnswerMs = Math.max(this.slowestAnswerMs ?? 0, performance.now() - sentAt);
  }

  /** Resolves once it is known that the model has been up since `time`, or that it is down. */
  async findOutSince(time: number, prober: Prober): Promise<void> {
    while (this.outage === undefined && this.upAt < time) await this.probe(prober);
  }

  async probeIfDue(prober: Prober): Promise<void> {
    const isDue = this.outage !== undefined && performance.now() >= this.outage.nextProbeAt;
    if (isDue && this.probing === undefined) await this.probe(prober);
  }

  /** Calls that need a probe at the same time share one. */
  private probe(prober: Prober): Promise<void> {
    if (this.probing) return this.probing.catch(ignoreIfNotSent);
    this.probing = this.sendProbe(prober).finally(() => {
      this.probing = undefined;
    });
    return this.probing;
  }

  private async sendProbe(prober: Prober): Promise<void> {
    const sentAt = performance.now();
    const fault = await prober.sendProbe();
    if (fault === undefined) this.foundUp(sentAt, prober);
    else if (this.outage !== undefined || this.upAt < sentAt) this.foundDown(fault, prober);
  }

  private foundUp(sentAt: number, prober: Prober): void {
    this.upAt = Math.max(this.upAt, sentAt);
    if (this.outage === undefined) return;
    this.cameBackAt = performance.now();
    prober.onOutage({ isOver: true, reason: this.outage.reason, milliseconds: this.cameBackAt - this.outage.since });
    this.outage = undefined;
  }

  private foundDown(fault: Fault, prober: Prober): void {
    const { reason } = fault;
    if (this.outage === undefined) prober.onOutage({ isOver: false, reason, milliseconds: 0 });
    const now = performance.now();
    const since = this.outage?.since ?? now;
    const gapMs = Math.min(LONGEST_GAP_MS, Math.max(SHORTEST_GAP_MS, (now - since) * GAP_SHARE));
    const askedMs = ('retryAfterMs' in fault && fault.retryAfterMs) || 0;
    this.outage = { since, reason, nextProbeAt: now + Math.max(gapMs, askedMs) };
  }
}

/** A probe may be held back by its own call's limit. The calls that waited for it then send one of their own. */
function ignoreIfNotSent(error: unknown): void {
  if (!(error instanceof CallNotSent)) throw error;
}
