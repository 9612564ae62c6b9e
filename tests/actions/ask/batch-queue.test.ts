import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BatchQueue } from '../../../src/actions/ask/batch-queue.js';
import { Budget } from '../../../src/actions/ask/budget.js';
import { Costs } from '../../../src/actions/ask/costs.js';
import { ModelClient } from '../../../src/models/index.js';
import { Store } from '../../../src/store/store.js';
import { Secrets } from '../../../src/workflow/project/secrets.js';
import { createProject } from '../../support/project.js';

const ROUTE = { target: { vendor: 'openai', model: 'gpt-4o-mini' }, endpoint: '' };

test('requests are split by their count and their encoded size, and none is lost', async () => {
  const { vendor, env } = await createProject({});
  const client = new ModelClient(env);
  const api = await client.batchApi(ROUTE.target);
  // The vendor's own limits would take hundreds of megabytes to reach.
  const limits = { requests: 5, bytes: 3000 };
  const models = {
    credentialsMarkOf: () => '',
    batchApi: async () => Object.create(api, { limits: { value: limits } }),
  };
  const texts = fc.array(
    fc.string({ unit: fc.constantFrom('a', '"', '\n', '漢', '😀'), minLength: 1, maxLength: 900, size: 'max' }),
    { maxLength: 14 },
  );

  await fc.assert(
    fc.asyncProperty(texts, async (prompts) => {
      const store = Store.scratch();
      const budget = new Budget(undefined, store, { run: 1, firstRun: 1 });
      const parts = { store, models, budget, costs: new Costs(), secrets: new Secrets({}), emit() {} };
      const queue = new BatchQueue(parts, new AbortController().signal);
      const [batchesBefore, callsBefore] = [vendor.batches.list.length, vendor.calls.length];
      const outcomes = await Promise.allSettled(
        prompts.map((content, index) => {
          const request = { messages: [{ role: 'user', content }], format: { kind: 'text' }, parameters: {} };
          return queue.add(ROUTE, {
            about: { action: 'ask' },
            fingerprint: `0${index}`.slice(-2),
            attempt: 1,
            request,
            plainness: 0,
          });
        }),
      );
      await queue.flush('ask');

      for (const { requests, bytes } of vendor.batches.list.slice(batchesBefore)) {
        expect(requests).toBeLessThanOrEqual(limits.requests);
        expect(bytes).toBeLessThanOrEqual(limits.bytes);
      }
      for (const { reason } of outcomes.filter(({ status }) => status === 'rejected'))
        expect(reason.message).toContain('takes 3000');
      const accepted = prompts.filter((_, index) => outcomes[index].status === 'fulfilled');
      expect(vendor.calls.slice(callsBefore).map(({ prompt }) => prompt)).toEqual(accepted);
      store.close();
    }),
    { seed: 7, numRuns: 25 },
  );
  await client.close();
});
