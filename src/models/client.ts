import { openBatchApi } from './batch/index.js';
import type { BatchApi } from './batch/types.js';
import type { LastSuccess } from './calls/attempts.js';
import { Availability } from './calls/availability.js';
import { usageOfFailure } from './calls/billing.js';
import { ModelCall, type Route } from './calls/call.js';
import { ConcurrencyLimiter } from './calls/concurrency-limiter.js';
import { classify } from './calls/faults.js';
import { OutageJudge } from './calls/outage-judge.js';
import { Pacer } from './calls/pacer.js';
import { STREAM_HEADERS, withStream } from './calls/streaming.js';
import { CancellableWaits } from './calls/waits.js';
import type { Send } from './dialects/dialect.js';
import { credentialsMarkOf, endpointOf } from './endpoint.js';
import { type Endpoint, Transport } from './http/transport.js';
import { Keys, withRenewedKeys } from './keys.js';
import { SchemaDelivery } from './schema/delivery.js';
import {
  type AttemptReport,
  type AttemptRequest,
  CallNotSent,
  type CallOptions,
  type Env,
  ModelError,
  type ModelRequest,
  type ModelTarget,
  type RecentCall,
  type Reply,
} from './types.js';
import { vendorNamed } from './vendors.js';
import { wireRequest } from './wire.js';

/** Makes the model calls of one run. */
export class ModelClient {
  private readonly transport: Transport;
  private readonly keys: Keys;
  private readonly waits = new CancellableWaits();
  private readonly lastSuccess: LastSuccess = { at: -Infinity };
  private readonly routes = new Map<string, Promise<Route>>();
  /** The key is the endpoint and model, which several targets can spell differently. */
  private readonly servers = new Map<string, Pick<Route, 'limiter' | 'pacer' | 'delivery' | 'streams'>>();

  constructor(
    private readonly env: Env,
    /** The oldest call comes first. */
    private readonly recent: readonly RecentCall[] = [],
    /** This is called when a key has been refused. */
    readEnvAgain: () => Env = () => env,
  ) {
    this.keys = new Keys(env, readEnvAgain);
    this.transport = new Transport(env);
  }

  /**
   * Throws `ModelError`, `ModelDown`, `CallNotSent` or whatever `commit` throws. After a fault of `run` scope, every
   * call that has not been sent throws that same error.
   */
  async call(target: ModelTarget, request: ModelRequest, options: CallOptions): Promise<Reply> {
    this.waits.check(options.stop);
    const route = await this.routeTo(target, options.sendRemotely !== undefined);
    const asked = { target, request };
    const judge = new OutageJudge(route, asked, options);
    if (route.availability.outage) {
      await route.availability.probeIfDue(judge);
      judge.beforeAttempt();
    }
    return new ModelCall(route, asked, options, judge).run();
  }

  /** Makes one attempt for another process, which paces and retries it. */
  async attempt(target: ModelTarget, attemptRequest: AttemptRequest): Promise<AttemptReport> {
    const { request: asked, delivery, timeoutMs, stream } = attemptRequest;
    const call = withStream({ target, request: asked }, stream);
    const { send, endpoint, ...route } = await this.routeTo(target, false);
    const request = await wireRequest(route, asked, delivery);
    try {
      const { headers = [], ...answer } = await (send as Send)(request, timeoutMs, call);
      return {
        answer,
        headers: [...headers].filter(([name]) => /ratelimit|^date$/.test(name) || STREAM_HEADERS.includes(name)),
      };
    } catch (error) {
      return { fault: classify(error, { request, endpoint, timeoutMs }), used: usageOfFailure(error) };
    }
  }

  /** Throws `ModelError` where the vendor has no Batch API, or the key is not set. */
  batchApi(target: ModelTarget): Promise<BatchApi> {
    return openBatchApi(target, this.keys, this.transport, this.waits);
  }

  credentialsMarkOf(target: ModelTarget): string {
    return credentialsMarkOf(target, this.keys.env);
  }

  /** Ends the connections. Calls that still wait throw `CallNotSent`, and those in flight are cut off. */
  async close(): Promise<void> {
    this.waits.close(new CallNotSent('The run ended before this call was sent.'));
    await Promise.allSettled(this.routes.values());
    await this.transport.close();
  }

  private routeTo(target: ModelTarget, isRemote: boolean): Promise<Route> {
    const { vendor, model, baseUrl, keyVariable, headers, embeds } = target;
    const key = [vendor, model, baseUrl, keyVariable, headers && JSON.stringify(headers), embeds, isRemote].join('\n');
    let route = this.routes.get(key);
    if (!route) {
      route = this.openRoute(target, isRemote).catch((error: unknown) => {
        if (error instanceof ModelError) this.waits.close(error);
        throw error;
      });
      this.routes.set(key, route);
    }
    return route;
  }

  private async openRoute(target: ModelTarget, isRemote: boolean): Promise<Route> {
    const vendor = vendorNamed(target.vendor);
    const endpoint = isRemote ? undefined : this.keys.endpointFor(target);
    const key = [vendor.name, isRemote ? endpointOf(target, this.env) : endpoint?.baseUrl, target.model].join('\n');
    const server = this.servers.get(key) ?? {
      limiter: new ConcurrencyLimiter(),
      pacer: new Pacer(this.waits, this.recentCallsTo(vendor.name, target.model)),
      delivery: new SchemaDelivery(vendor, target.model),
      streams: {},
    };
    this.servers.set(key, server);
    // Only a dialect with a server opens a channel, and its vendors all have an endpoint.
    const connect = (target.embeds && vendor.dialect.connectEmbeddings) || vendor.dialect.connect;
    const direct = isRemote ? undefined : await connect(() => this.transport.open(endpoint as Endpoint));
    const send = direct && endpoint ? withRenewedKeys(direct, endpoint) : direct;
    const { waits, lastSuccess } = this;
    const availability = new Availability();
    return { vendor: vendor.name, model: target.model, endpoint, send, ...server, waits, lastSuccess, availability };
  }

  private recentCallsTo(vendor: string, model: string): RecentCall[] {
    return this.recent.filter((call) => call.vendor === vendor && call.model === model);
  }
}
