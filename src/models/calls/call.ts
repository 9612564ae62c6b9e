import { AgacError } from '../../base/errors.js';
import type { OriginalCall, Received, Send, WireRequest } from '../dialects/dialect.js';
import { EmptyAnswer, FailedElsewhere } from '../http/failures.js';
import type { Endpoint } from '../http/transport.js';
import { reportsUsage } from '../prices.js';
import type { SchemaDelivery } from '../schema/delivery.js';
import { worstCaseUsage } from '../tokens/worst-case.js';
import {
  type AttemptReport,
  type AttemptRequest,
  type AttemptUsage,
  CallNotSent,
  type CallOptions,
  type Fault,
  ModelError,
  type Reply,
  type WireAnswer,
} from '../types.js';
import { addUsage } from '../usage.js';
import { wireRequest } from '../wire.js';
import { Attempts, type LastSuccess } from './attempts.js';
import type { Availability } from './availability.js';
import { usageOfFailure } from './billing.js';
import type { ConcurrencyLimiter, SentRequest } from './concurrency-limiter.js';
import { classify, hasUnknownReach } from './faults.js';
import { LONGEST_TIMER_MS, type Pacer } from './pacer.js';
import { replyOf } from './reply.js';
import { type StreamHabits, Streaming, withStream } from './streaming.js';
import type { CancellableWaits } from './waits.js';

const DEFAULT_TIMEOUT_SECONDS = 600;

/** A route holds all that the calls to one target share. */
export interface Route {
  vendor: string;
  model: string;
  endpoint: Endpoint | undefined;
  /** A route has no `send` if other processes make the attempts. */
  send?: Send;
  limiter: ConcurrencyLimiter;
  pacer: Pacer;
  delivery: SchemaDelivery;
  streams: StreamHabits;
  waits: CancellableWaits;
  lastSuccess: LastSuccess;
  availability: Availability;
}

/** Tells a call's own faults from those of its model. Both methods may throw `ModelDown`. */
export interface FaultJudge {
  /** An attempt that shows the model to be down is taken to have cost nothing. */
  readonly failsForFree?: boolean;
  beforeAttempt(): void;
  /** Resolves to the fault that the call is to act on. */
  judge(fault: Fault, sentAt: number, isLastAttempt: boolean): Promise<Fault>;
}

type ReplyOrWait = { reply: Reply } | { waitMs: number };

/** The attempt must be sent at once, and settled when it is over. */
interface PreparedAttempt {
  request: WireRequest;
  delivery: ReturnType<SchemaDelivery['plan']>;
  settle(used: AttemptUsage, headers: Headers | undefined): void;
}

/** Takes one request from waiting for a slot, through its retries, to a committed reply. */
export class ModelCall {
  private readonly attempts: Attempts;
  private readonly timeoutMs: number;
  private readonly streaming: Streaming;
  /** This is the latest blank answer, with the usage of them all, for as long as no committed reply counts that. */
  blank?: Reply;

  constructor(
    private readonly route: Route,
    private readonly asked: OriginalCall,
    private readonly options: CallOptions,
    private readonly faults: FaultJudge,
  ) {
    this.attempts = new Attempts(options, route.lastSuccess);
    this.streaming = new Streaming(asked, route.streams);
    this.timeoutMs = Math.min(Math.ceil((options.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS) * 1000), LONGEST_TIMER_MS);
  }

  async run(): Promise<Reply> {
    try {
      return await this.untilAnswered();
    } finally {
      if (this.blank) this.options.onBlankDropped?.(this.blank);
    }
  }

  private untilAnswered(): Promise<Reply> {
    const { limiter, pacer, waits } = this.route;
    const { concurrency, rateLimit, stop } = this.options;
    pacer.limitTo(rateLimit);
    return waits.inSlot(limiter.capFor(concurrency), this.options, async () => {
      while (true) {
        const next = await waits.inSlot(limiter.slots, this.options, () => this.useSlot());
        if ('reply' in next) return next.reply;
        await waits.sleep(next.waitMs, stop);
      }
    });
  }

  /**
   * Keeps the slot between attempts, so that faults hold the queue back instead of running through it. The slot is
   * given up only when the limit has dropped.
   */
  private async useSlot(): Promise<ReplyOrWait> {
    const { limiter, waits } = this.route;
    while (true) {
      const next = await this.attempt();
      if ('reply' in next || limiter.isOverLimit) return next;
      await waits.sleep(next.waitMs, this.options.stop);
      if (limiter.isOverLimit) return { waitMs: 0 };
    }
  }

  /** Makes one attempt, without waiting for a slot. */
  async attempt(): Promise<ReplyOrWait> {
    const { vendor, model, limiter, pacer, lastSuccess, availability } = this.route;
    this.faults.beforeAttempt();
    const { request, delivery, settle } = await this.prepareAttempt();

    const sent = limiter.started();
    const sentAt = performance.now();
    let received: Received;
    let reply: Reply;
    try {
      received = await this.send(request, delivery);
      reply = replyOf(received, this.asked.request, {
        vendor,
        model,
        reshaped: delivery.reshaped,
        usage: this.blank?.usage,
      });
    } catch (error) {
      if (error instanceof AgacError || error instanceof CallNotSent) {
        limiter.failed(sent);
        settle('none', undefined);
        throw error;
      }
      const fault = this.faultOf(error, request);
      if (hasUnknownReach(fault)) {
        // The attempt is settled first, since a probe may need its share of the budget.
        limiter.failed(sent);
        settle(this.faults.failsForFree ? 'none' : usageOfFailure(error), undefined);
        return { waitMs: this.recover(await this.faults.judge(fault, sentAt, this.attempts.isLast), request, sent) };
      }
      try {
        return { waitMs: this.recover(fault, request, sent) };
      } finally {
        // Settling lets other calls go, so it comes after any pause or stop that the fault brings.
        settle(usageOfFailure(error), undefined);
      }
    }
    const milliseconds = Math.round(performance.now() - sentAt);
    if (reply.finish === 'empty') {
      this.blank = reply;
      limiter.failed(sent);
      settle(usageOf(received), received.headers);
      const blank = this.faultOf(new EmptyAnswer('an empty answer'), request);
      const fault = await this.faults.judge(blank, sentAt, this.attempts.isLast);
      if (fault.kind === 'lost' || !this.attempts.isLast) return { waitMs: this.recover(fault, request, sent) };
      pacer.answered();
    } else {
      this.route.delivery.answered(delivery, received);
      limiter.succeeded(sent, this.timeoutMs);
      pacer.answered();
      availability.answered(sentAt);
      lastSuccess.at = performance.now();
      settle(usageOf(received), received.headers);
    }
    this.blank = undefined;
    await this.options.commit(reply, milliseconds);
    return { reply };
  }

  private faultOf(error: unknown, request: WireRequest): Fault {
    return this.streaming.after(classify(error, { request, endpoint: this.route.endpoint, timeoutMs: this.timeoutMs }));
  }

  private send(request: WireRequest, { reshaped: _, ...delivery }: PreparedAttempt['delivery']): Promise<Received> {
    const { route, asked, timeoutMs } = this;
    const stream = this.streaming.choose(this.attempts.isLast);
    if (!route.send) return this.sendRemotely({ request: asked.request, delivery, timeoutMs, stream });
    return route.send(request, timeoutMs, withStream(asked, stream));
  }

  private async sendRemotely(attemptRequest: AttemptRequest): Promise<Received> {
    const attempted = (await this.options.sendRemotely?.(attemptRequest)) as AttemptReport;
    if ('fault' in attempted) throw new FailedElsewhere(attempted.fault, attempted.used);
    return { ...attempted.answer, headers: new Headers(attempted.headers) };
  }

  /** Waits for the rate limits and then for the budget, so that no money is tied up by a call that cannot go yet. */
  private async prepareAttempt(): Promise<PreparedAttempt> {
    await this.options.beforeAttempt?.();
    const { pacer, delivery, waits } = this.route;
    const { target, request: asked } = this.asked;
    const worstCase = worstCaseUsage(target, asked);
    const hasAttachments = asked.messages.some(({ attachments }) => attachments?.length);
    const permit = await pacer.acquire({ worstCase, maxTokens: asked.maxTokens, hasAttachments }, this.options);
    let settleBudget: ((used: AttemptUsage) => void) | undefined;
    try {
      const plan = delivery.plan(asked);
      const request = await wireRequest(this.route, asked, plan);
      waits.check(this.options.stop);
      settleBudget = await this.options.reserve?.(worstCase);
      waits.check(this.options.stop);
      // A remote attempt may leave its queue at any time, so its rate-limit minute starts only when it is over.
      const settlePermit = this.route.send ? permit.use() : undefined;
      const settle: PreparedAttempt['settle'] = (used, headers) => {
        const settleRateLimits = settlePermit ?? permit.use();
        settleRateLimits(used, headers);
        settleBudget?.(used);
      };
      return { request, delivery: plan, settle };
    } catch (error) {
      permit.release();
      settleBudget?.('none');
      throw error;
    }
  }

  /** Returns how long to wait before trying again, or throws if no other attempt is to follow. */
  private recover(fault: Fault, request: WireRequest, sent: SentRequest): number {
    const { limiter, pacer, waits, delivery } = this.route;
    if (fault.kind === 'record') pacer.answered();
    else pacer.failed();
    if (fault.kind === 'rate-limit') {
      const serverIsWorking = limiter.hasEarlierInFlight(sent);
      limiter.rateLimited(sent);
      pacer.pause(fault.retryAfterMs ?? 0);
      return this.attempts.afterRateLimit(fault, fault.retryAfterMs, serverIsWorking);
    }
    if (fault.kind === 'timeout') limiter.timedOut(sent);
    else limiter.failed(sent);

    switch (fault.kind) {
      case 'timeout':
      case 'passing':
        return this.attempts.afterFailure(fault, fault.retryAfterMs);
      case 'lost':
      case 'wrong-api':
        return this.attempts.atOnce(fault);
      case 'format-refused':
        delivery.refused(this.asked.request.format, request.format, fault.what);
        return this.attempts.atOnce(fault);
      default: {
        const error = new ModelError(fault.reason, fault.kind, fault.hint);
        if (fault.kind === 'run') waits.close(error);
        else this.options.onRefusal?.(fault.reason);
        throw error;
      }
    }
  }
}

function usageOf({ usage }: WireAnswer): AttemptUsage {
  return reportsUsage(usage) ? addUsage(undefined, usage) : 'unknown';
}
