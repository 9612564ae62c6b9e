import { messageOf } from '../../../base/errors.js';
import type { Json } from '../../../base/json.js';
import { FunctionFailure, TimedOut } from '../../http/failures.js';
import { ModelError } from '../../types.js';
import type { Send } from '../dialect.js';
import { readReply } from './reply.js';

/** The function is given the request as the workflow made it, and delivers the schema in its own way. */
export const send: Send = async (_converted, timeoutMs, { target: { impl }, request }) => {
  if (!impl) {
    throw new ModelError('The vendor "custom" has no function to call.', 'run', 'Name one in the action\'s "impl".');
  }
  return readReply(await within(timeoutMs, () => impl(request)), request.format, request.tools !== undefined);
};

/** A function cannot be stopped, so after a timeout it runs on, and what it returns is dropped. */
async function within(timeoutMs: number, work: () => Promise<Json>): Promise<Json> {
  let timer: NodeJS.Timeout | undefined;
  const overrun = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new TimedOut()), timeoutMs);
  });
  try {
    return await Promise.race([work(), overrun]);
  } catch (error) {
    throw error instanceof TimedOut ? error : new FunctionFailure(messageOf(error));
  } finally {
    clearTimeout(timer);
  }
}
