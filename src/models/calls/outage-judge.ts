import type { OriginalCall } from '../dialects/dialect.js';
import type { CallOptions, Fault, OutageNews } from '../types.js';
import { ModelDown, type Prober } from './availability.js';
import type { FaultJudge, Route } from './call.js';
import { sendProbe } from './probe.js';

const BLOCKED_HINT =
  "A firewall or a proxy may object to this record's text. Ask whoever runs it, or change the record.";

/** Finds out whether the faults of one call are its own, or those of every call to its model. */
export class OutageJudge implements FaultJudge, Prober {
  private failedAt: number | undefined;

  constructor(
    private readonly route: Route,
    private readonly asked: OriginalCall,
    private readonly options: CallOptions,
  ) {}

  beforeAttempt(): void {
    const { outage } = this.route.availability;
    if (outage) throw new ModelDown(outage, this.failedAt !== undefined);
  }

  async judge(fault: Fault, sentAt: number, isLastAttempt: boolean): Promise<Fault> {
    const { availability } = this.route;
    const { probing } = this.options;
    // The project's own function is never called with anything but records.
    if (probing === undefined || this.asked.target.impl) return fault;
    if (sentAt < availability.cameBackAt) return { kind: 'lost', reason: fault.reason };
    const failedBefore = this.failedAt;
    this.failedAt = performance.now();
    if (fault.isEmpty) availability.hasHadBlanks = true;

    if (fault.kind === 'run' && fault.reasonIfAlone !== undefined) {
      await availability.findOutSince(this.failedAt, this);
      this.beforeAttempt();
      return { kind: 'record', reason: fault.reasonIfAlone, hint: BLOCKED_HINT };
    }
    // A model that has never answered is more likely to have a wrong address than an outage.
    const shouldAnswer = availability.slowestAnswerMs !== undefined || probing.isStandingIn || probing.hadOutage();
    // Most faults pass, so a first one is looked into only if it would fail the record.
    if (shouldAnswer && (failedBefore !== undefined || isLastAttempt))
      await availability.findOutSince(failedBefore ?? this.failedAt, this);
    this.beforeAttempt();
    return fault;
  }

  async sendProbe(): Promise<Fault | undefined> {
    const fault = await sendProbe(this.route, this.asked, this.options);
    // A model that is trained for one task may have nothing to say to a probe.
    return fault?.isEmpty && !this.route.availability.hasHadBlanks ? undefined : fault;
  }

  onOutage(news: OutageNews): void {
    this.options.probing?.onOutage(news);
  }
}
