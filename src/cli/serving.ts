import { once } from 'node:events';
import type { RunningSite } from '../web/server.js';
import { EXIT } from './exit.js';
import { interruptions } from './interruptions.js';
import type { Terminal } from './terminal/streams.js';

export async function serveUntilStopped(
  { out, err, isQuiet }: Terminal,
  site: RunningSite,
  url: string,
  about: string,
): Promise<number> {
  const stop = interruptions();
  if (!isQuiet) err.line(`${about} Ctrl-C stops it. Open:`);
  out.line(out.style('cyan', url));
  await once(stop, 'abort');
  await site.close();
  return EXIT.complete;
}
