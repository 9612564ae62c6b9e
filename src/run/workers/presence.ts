import type { Redis } from 'ioredis';
import { PREFIX } from './protocol.js';

// Each worker keeps renewing a key that holds its concurrency. The key expires by Redis's clock, whatever theirs say.

export const RENEW_EVERY_MS = 1000;
const EXPIRES_MS = 8000;

function rosterOf(queue: string): string {
  return `${PREFIX}:${queue}:roster`;
}

export async function announce(redis: Redis, queue: string, worker: string, concurrency: number): Promise<void> {
  const key = `${rosterOf(queue)}:${worker}`;
  await redis.multi().set(key, concurrency, 'PX', EXPIRES_MS).sadd(rosterOf(queue), key).exec();
}

export async function withdraw(redis: Redis, queue: string, worker: string): Promise<void> {
  await redis.del(`${rosterOf(queue)}:${worker}`);
}

/** Gives the concurrency of each worker that is there. */
export async function workersOf(redis: Redis, queue: string): Promise<number[]> {
  const keys = await redis.smembers(rosterOf(queue));
  const values = keys.length > 0 ? await redis.mget(keys) : [];
  const gone = keys.filter((_, index) => values[index] === null);
  if (gone.length > 0) await redis.srem(rosterOf(queue), gone);
  return values.filter((value) => value !== null).map(Number);
}
