import { Redis } from 'ioredis';
import { messageOf, ServerUnreachable, UsageError } from '../../base/errors.js';
import { pause } from '../../base/time.js';

const LONGEST_RETRY_MS = 1000;
const LONGEST_CLOSING_MS = 2000;

/** Throws if Redis cannot be reached now. From then on, commands wait through any outage. */
export async function connect(url: string): Promise<Redis> {
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url))
    throw new UsageError('The queue is not the URL of a Redis server.', 'Write it as redis://host:6379.');
  const redis = new Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (tries) => Math.min(100 * tries, LONGEST_RETRY_MS),
  });
  let cause: unknown;
  redis.on('error', (error) => {
    cause ??= error;
  });
  await redis.connect().catch((error) => {
    cause ??= error;
  });
  if (cause === undefined) return redis;
  redis.disconnect();
  const { code } = cause as NodeJS.ErrnoException;
  const opening = `Redis at ${addressOf(redis)} cannot be used`;
  if (code !== undefined) throw new ServerUnreachable(`${opening}: ${code}.`, 'Start it, or check the address.');
  const reason = messageOf(cause)
    .replace(/^NOAUTH.*/s, 'it needs a password')
    .replace(/\.$/, '');
  throw new UsageError(`${opening}: ${reason}.`, 'Write the URL as redis://:PASSWORD@host:6379.');
}

/** Gives the address without the password. */
export function addressOf({ options }: Redis): string {
  return `${options.host}:${options.port}`;
}

/** Waits only a short time for a closing command, since the server may be down. */
export async function briefly(work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  await Promise.race([work.catch(() => {}), pause(LONGEST_CLOSING_MS, done.signal)]);
  done.abort();
}
