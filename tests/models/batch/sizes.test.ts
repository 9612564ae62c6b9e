import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonLinesFile, objectsIn } from '../../../src/models/batch/bodies.js';
import { asking } from '../rig.js';
import { batchRig, VENDORS } from './rig.js';

const text = fc.string({
  unit: fc.oneof(fc.constantFrom('"', '\\', '\n', '\0', '\ud83d', '😀'), fc.string({ unit: 'binary', maxLength: 3 })),
});

test.concurrent.for(VENDORS)('$name: a batch within its limits is within the real ones', async (real, context) => {
  const { batches, api } = await batchRig(context, real.target);
  expect(api.limits.requests).toBeLessThanOrEqual(real.requests);
  let largest = 0;
  batches.intercept = ({ body }) => {
    largest = Math.max(largest, body.length);
    return undefined;
  };
  const property = fc.asyncProperty(fc.array(text, { minLength: 1, maxLength: 40, size: 'max' }), async (prompts) => {
    largest = 0;
    const requests = await Promise.all(prompts.map((prompt, at) => api.encode(`r${at}`, asking(prompt), 0)));
    await api.create('t'.repeat(60), requests);
    const counted = requests.reduce((sum, { bytes }) => sum + bytes, 0);
    // What goes uncounted must not grow with the batch, and must fit in the room that is left for it.
    const uncounted = (batches.list.at(-1)?.bytes ?? 0) - counted;
    expect(uncounted).toBe(real.name === 'anthropic' ? '{"requests":[]}'.length - 1 : 0);
    expect(api.limits.bytes + largest - counted).toBeLessThanOrEqual(real.bytes);
  });
  await fc.assert(property, { seed: 5, numRuns: 10 });
});

test('lines are read back whole, wherever the bytes are cut', async () => {
  const lines = fc.array(fc.tuple(text, fc.constantFrom(1, 1, 5000)), { minLength: 1 });
  const property = fc.asyncProperty(lines, fc.array(fc.nat(), { size: 'medium' }), async (given, cuts) => {
    const objects = given.map(([words, times]) => ({ words: words.repeat(times) }));
    const { chunks, bytes } = jsonLinesFile(objects.map((object) => JSON.stringify(object)));
    const whole = Buffer.concat(await Readable.from(chunks).toArray());
    expect(whole.length).toBe(bytes);
    const starts = [0, ...cuts.map((cut) => cut % bytes)].sort((one, other) => one - other);
    const pieces = starts.map((start, at) => whole.subarray(start, starts[at + 1] ?? -1));
    expect(await Readable.from(objectsIn(Readable.from(pieces))).toArray()).toEqual(objects);
  });
  await fc.assert(property, { seed: 5, numRuns: 25 });
});
