import { stringifyJson } from '../../base/json.js';
import { SchemaDelivery } from '../schema/delivery.js';
import type { AdditionName, AnswerFormat, ModelRequest } from '../types.js';
import type { Vendor } from '../vendors.js';
import { wireRequest } from '../wire.js';
import { type BatchFaults, hadNoEffect, statusOf } from './faults.js';
import { findByIntent } from './find-again.js';
import { refusalIn } from './refusals.js';
import { replyFrom, resultLines } from './results.js';
import {
  type BatchApi,
  type BatchIntent,
  type BatchResult,
  type BatchStatus,
  CreationInDoubt,
  type EncodedRequest,
} from './types.js';
import type { BatchWire, ResultLine, VendorBatch } from './wire.js';

/** This many bytes are kept free for the form or the JSON object around a batch's lines. */
const WRAPPING_BYTES = 4096;

/** Does what is the same at every vendor: it decides which requests may be repeated, and reads the results. */
export class VendorBatchApi implements BatchApi {
  readonly limits: BatchApi['limits'];
  private readonly delivery: SchemaDelivery;

  constructor(
    private readonly vendor: Vendor,
    private readonly model: string,
    private readonly wire: BatchWire,
    private readonly faults: BatchFaults,
  ) {
    this.limits = { requests: wire.limits.requests, bytes: wire.limits.bytes - WRAPPING_BYTES };
    this.delivery = new SchemaDelivery(vendor, model);
  }

  async encode(
    id: string,
    request: ModelRequest,
    refusals: number,
    without: readonly AdditionName[] = [],
  ): Promise<EncodedRequest> {
    const delivery = this.deliveryAfter(refusals, request.format);
    for (const addition of without) delivery.doWithout(addition);
    const plan = delivery.plan(request);
    const { reshaped } = plan;
    const sent = await wireRequest({ vendor: this.vendor.name, model: this.model }, request, plan);
    const text = stringifyJson(this.wire.lineFor(id, sent));
    // The extra byte is for the line break or comma that follows the line.
    return { text, bytes: Buffer.byteLength(text) + 1, ...(reshaped && { reshaped }) };
  }

  async create(tag: string, requests: readonly EncodedRequest[], settleMs = 0): Promise<string> {
    const lines = requests.map(({ text }) => text);
    const makeBatch = await this.faults.retrying(() => this.wire.prepare(tag, lines));
    await this.faults.pause(settleMs);
    const waitOrThrow = this.faults.creationRetrier();
    while (true) {
      try {
        return await makeBatch();
      } catch (error) {
        if (!hadNoEffect(error)) throw new CreationInDoubt(this.faults.ofRequest(error).reason);
        await waitOrThrow(error);
      }
    }
  }

  findByIntent(intent: BatchIntent): ReturnType<BatchApi['findByIntent']> {
    return findByIntent(this.wire, this.faults, intent);
  }

  async status(id: string): Promise<BatchStatus> {
    const { state, detail, done, files, isWrongApi } = await this.faults.retrying(() => this.read(id));
    // Whatever a failed batch did produce has been paid for.
    const hasResults = state === 'failed' && files.length > 0;
    const refusal = state === 'failed' && !hasResults ? refusalIn(detail) : undefined;
    return {
      state: hasResults ? 'ended' : state,
      detail: this.faults.sanitize(detail),
      ...(done !== undefined && { done }),
      ...(refusal && { refusal }),
      ...(isWrongApi && { isWrongApi }),
    };
  }

  async *results(id: string): AsyncGenerator<BatchResult> {
    const { files } = await this.faults.retrying(() => this.read(id));
    for await (const line of resultLines(this.wire, this.faults, files)) yield this.resultOf(line);
  }

  cancel(id: string): Promise<void> {
    return this.faults.retrying(async () => {
      try {
        await this.wire.cancel(id);
      } catch (error) {
        // Vendors refuse to cancel a batch that is over, which leaves nothing to do.
        if ((await this.read(id)).state === 'open') throw error;
      }
    });
  }

  private async read(id: string): Promise<VendorBatch> {
    try {
      return await this.wire.read(id);
    } catch (error) {
      if (statusOf(error) === 404) return { id, state: 'gone', detail: 'not found', files: [] };
      throw error;
    }
  }

  private resultOf({ id, answer }: ResultLine): BatchResult {
    try {
      return { id, reply: replyFrom(answer(), { vendor: this.vendor.name, model: this.model }) };
    } catch (error) {
      return this.faults.ofLine(id, error);
    }
  }

  /** Refusals are counted for each request, since the process that met them may be long gone. */
  private deliveryAfter(refusals: number, format: AnswerFormat): SchemaDelivery {
    if (refusals === 0) return this.delivery;
    const delivery = new SchemaDelivery(this.vendor, this.model);
    for (let count = 0; count < refusals; count++)
      delivery.refused(format, delivery.plan({ format }).format, 'feature');
    return delivery;
  }
}
