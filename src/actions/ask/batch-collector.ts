import { setTimeout as sleep } from 'node:timers/promises';
import { AgacError } from '../../base/errors.js';
import { counted } from '../../engine/events/amounts.js';
import type { About } from '../../engine/events/types.js';
import type { BatchApi, BatchResult, BatchStatus } from '../../models/batch/types.js';
import { endpointOf } from '../../models/index.js';
import { ModelError, type Usage } from '../../models/types.js';
import type { BatchRequest, StoredBatch } from '../../store/batches.js';
import type { Environment } from '../../workflow/project/project.js';
import { QueueLimit } from './batch-limit.js';
import type { BatchParts } from './batch-queue.js';
import { queueNameOf, routeOf } from './batch-route.js';
import { type CallDetails, callEventOf } from './call-details.js';
import type { Amount } from './costs.js';
import type { Ledger } from './ledger.js';
import { redactedDetails } from './redacted-reply.js';

const RECENT_MS = 5 * 60_000;
const SECOND_LOOK_AFTER_MS = 5000;
const NOT_FOUND_WITH_OTHER_KEY = 'not found with another key';

export const HOW_TO_FORGET = 'Use the settings that it was sent with, or give it up with `agac batch cancel --forget`.';

/**
 * What the vendor says of a batch now. The state `none` means that a batch whose creation was in doubt was never made.
 */
export type BatchLookup = (BatchStatus & { vendorId: string }) | { state: 'none' | 'undecided'; detail: string };

/**
 * Gives the Batch API that a batch was sent to. Another server would not know the batch, which would be taken for lost.
 */
export async function apiOf(batch: StoredBatch, models: BatchParts['models'], env: Environment): Promise<BatchApi> {
  const { target, endpoint } = routeOf(batch);
  if (endpointOf(target, env) === endpoint) return models.batchApi(target);
  throw new ModelError(
    `it was sent to ${endpoint}, and ${target.vendor} is now at ${endpointOf(target, env)}.`,
    'record',
  );
}

export async function lookAt(batch: StoredBatch, api: BatchApi): Promise<BatchLookup> {
  const found = batch.vendorId === null ? await findByIntent(batch, api) : { id: batch.vendorId };
  if (found === 'none') return { state: found, detail: 'it was never made' };
  if (found === 'undecided') return { state: found, detail: 'being looked for' };
  return { ...(await api.status(found.id)), vendorId: found.id };
}

/** A vendor may list a batch only a moment after making it, so a recent one is looked for twice. */
async function findByIntent(
  { tag, count, createdAt }: StoredBatch,
  api: BatchApi,
): ReturnType<BatchApi['findByIntent']> {
  const intent = { tag, count, at: new Date(createdAt as string) };
  const found = await api.findByIntent(intent);
  if (found !== 'none' || Date.now() - intent.at.getTime() > RECENT_MS) return found;
  await sleep(SECOND_LOOK_AFTER_MS);
  return api.findByIntent(intent);
}

/** Moves the results of finished batches into the ledger, where the walk finds them like any other answer. */
export class BatchCollector {
  constructor(
    private readonly parts: BatchParts & { ledger: Ledger },
    private readonly env: Environment,
  ) {}

  /** A batch that cannot be reached stays as it is. Only a fault that stops all calls, such as a bad key, throws. */
  async collectAll(): Promise<void> {
    const { store, emit } = this.parts;
    for (const batch of store.batches.outstanding()) {
      try {
        await this.collect(batch);
      } catch (error) {
        if (!(error instanceof ModelError)) throw error;
        if (error.scope === 'run') throw new AgacError(error.message, error.hint);
        const advice = error.scope === 'record' ? ` ${HOW_TO_FORGET}` : '';
        const notice = `The batch ${batch.vendorId ?? batch.tag} could not be checked: ${error.message}${advice}`;
        emit({ type: 'NoticeEvent', notice });
      }
    }
  }

  async collect(batch: StoredBatch): Promise<BatchLookup> {
    const { store, models, budget, emit } = this.parts;
    const api = await apiOf(batch, models, this.env);
    const lookup = await lookAt(batch, api);
    if (lookup.state === 'none' || lookup.state === 'gone') await this.stopOnceIfKeyChanged(batch);
    if (lookup.state === 'none') store.batches.discard(batch);
    if ('vendorId' in lookup) {
      const { state, detail, vendorId, done } = lookup;
      store.batches.update(batch, { state: 'open', vendorId, detail });
      const event = { action: batch.action, batch_id: vendorId, status: detail, request_count: batch.count };
      if (state === 'open') emit({ type: 'BatchStatusEvent', ...event, done: done ?? null });
      else if (state === 'ended')
        emit({ type: 'BatchCompleteEvent', ...event, answered: await this.takeResults(batch, api, done) });
      else if (this.takeBack(batch, lookup))
        emit({ type: 'BatchStatusEvent', ...event, status: `refused for now (${detail})`, done: null });
      else emit({ type: 'BatchFailedEvent', ...event, error: this.giveUp(batch, lookup) });
    }
    budget.recountBatches();
    await store.committed();
    return lookup;
  }

  /** Gives a batch up without asking its vendor, who may have done and billed it. */
  async forget(batch: StoredBatch): Promise<void> {
    const { store, budget } = this.parts;
    budget.charge(this.failTheRest(batch, 'passing', `The batch ${batch.vendorId ?? batch.tag} was given up`));
    store.batches.update(batch, { state: 'gone', detail: 'given up' });
    await store.committed();
  }

  /** A vendor shows a batch only to the account that made it, so under another key a sound one looks lost. */
  private async stopOnceIfKeyChanged(batch: StoredBatch): Promise<void> {
    const { store, models } = this.parts;
    const { target, credentials } = routeOf(batch);
    const isSameKey = credentials === undefined || credentials === models.credentialsMarkOf(target);
    if (isSameKey || batch.detail === NOT_FOUND_WITH_OTHER_KEY) return;
    store.batches.update(batch, { detail: NOT_FOUND_WITH_OTHER_KEY });
    await store.committed();
    throw new AgacError(
      `The batch ${batch.vendorId ?? batch.tag} was sent with another key, and ${target.vendor} does not show it to this one.`,
      'Run with the earlier key to collect it. Running again with this key gives the batch up.',
    );
  }

  /** Returns how many requests were answered. */
  private async takeResults(batch: StoredBatch, api: BatchApi, done = 0): Promise<number> {
    const { store, costs, emit } = this.parts;
    const meter = await costs.meterFor(routeOf(batch), true);
    const ownId = new RegExp(`^${batch.tag}-(\\d+)$`);
    let answered = 0;
    let unknownIds = 0;
    let hasResults = false;
    for await (const result of api.results(batch.vendorId as string)) {
      hasResults = true;
      const number = Number(ownId.exec(result.id)?.[1] ?? batch.count);
      if (number >= batch.count) unknownIds += 1;
      // A result that is there twice, or that a killed run took in already, finds no request.
      const request = store.batches.takeRequest(batch, number);
      if (request) this.write(batch, request, result, meter);
      if (request && 'reply' in result) answered += 1;
    }
    if (unknownIds > 0) {
      emit({
        type: 'NoticeEvent',
        notice: `The batch ${batch.vendorId} had ${counted(unknownIds, 'result')} with an id that was never sent.`,
      });
    }
    const reason = `The batch ended (${batch.detail}) with no result for this request`;
    const held = this.failTheRest(batch, 'passing', reason);
    // The vendor did the work and has since deleted the results, so it was billed.
    if (!hasResults && done > 0) this.parts.budget.charge(held);
    store.batches.update(batch, { state: 'collected' });
    this.limitOf(batch).noteTaken(batch);
    return answered;
  }

  /** Frees the requests of a batch that was turned away only for now, at no try and no cost. Returns whether it was. */
  private takeBack(batch: StoredBatch, { refusal, detail, isWrongApi }: BatchStatus): boolean {
    if (isWrongApi) {
      this.failTheRest(batch, 'api', `The batch ${batch.vendorId} was refused: ${detail}`);
      this.parts.store.batches.update(batch, { state: 'collected' });
      return true;
    }
    if (refusal === undefined) return false;
    const limit = this.limitOf(batch);
    if (refusal.cause === 'queue') {
      limit.noteFullQueue(batch, refusal, detail);
      limit.countRefusal();
    } else if (!limit.noteMissingFile()) return false;
    this.parts.store.batches.withdrawRequests(batch);
    this.parts.store.batches.update(batch, { state: 'refused' });
    return true;
  }

  private limitOf(batch: StoredBatch): QueueLimit {
    return new QueueLimit(this.parts.store.batches, queueNameOf(routeOf(batch)));
  }

  /** The batch's records fail, so that it is the user who decides to pay for them again. */
  private giveUp(batch: StoredBatch, { state, detail }: BatchStatus): string {
    const reason =
      state === 'gone'
        ? `The vendor no longer knows the batch ${batch.vendorId}`
        : `The batch ${batch.vendorId} failed: ${detail}`;
    const held = this.failTheRest(batch, 'record', reason);
    // A batch that has vanished may well have been billed.
    if (state === 'gone') this.parts.budget.charge(held);
    this.parts.store.batches.update(batch, { state: state === 'gone' ? 'gone' : 'failed' });
    return reason;
  }

  /** Fails the requests that have no result, and returns what the budget held for them. */
  private failTheRest(batch: StoredBatch, fault: 'passing' | 'api' | 'record', reason: string): Amount {
    const { batches } = this.parts.store;
    const held = { usd: 0, tokens: 0 };
    for (const number of batches.waitingNumbers(batch)) {
      const request = batches.takeRequest(batch, number) as BatchRequest;
      this.writeFault(batch, request, fault, reason);
      held.usd += request.usd;
      held.tokens += request.tokens;
    }
    return held;
  }

  private write(batch: StoredBatch, sent: BatchRequest, result: BatchResult, meter: (usage: Usage) => Amount): void {
    if ('fault' in result) {
      this.writeFault(batch, sent, result.fault, result.reason);
      return;
    }
    const { ledger, budget, secrets, emit } = this.parts;
    const { text, ...reply } = result.reply;
    const details: CallDetails = { ...JSON.parse(sent.details), ...reply };
    const given = () => [sent.request];
    const answer = {
      response: secrets.redactAnswer(text, given),
      error: null,
      details: JSON.stringify(redactedDetails(details, secrets, given)),
    };
    // A blank answer is billed, and is sent again as it would be online.
    let id: number | undefined;
    if (reply.finish === 'empty') this.writeFault(batch, sent, 'passing', 'The answer was empty');
    else
      id = ledger.addCollected(sent.fingerprint, batch.action, {
        ...answer,
        attempt: sent.attempt,
        request: sent.request,
      });

    const used = meter(reply.usage);
    budget.charge(used.tokens === 0 ? sent : used);
    const seconds = Math.round((Date.now() - Date.parse(batch.createdAt as string)) / 1000);
    const about: About = JSON.parse(sent.about);
    emit(callEventOf(about, result.reply, { run_mode: 'batch', cost: used.usd, seconds, answer_id: id }));
  }

  private writeFault(batch: StoredBatch, sent: BatchRequest, fault: CallDetails['fault'], reason: string): void {
    const { ledger, secrets } = this.parts;
    const details: CallDetails = { ...JSON.parse(sent.details), fault };
    const answer = { response: null, error: secrets.redactMessage(reason), details: JSON.stringify(details) };
    ledger.addCollected(sent.fingerprint, batch.action, { ...answer, attempt: sent.attempt, request: sent.request });
  }
}
