import { resolve } from 'node:path';
import { counted } from '../../engine/events/amounts.js';
import { runWorker } from '../../run/workers/worker.js';
import { EXIT } from '../exit.js';
import type { CompileFlags } from '../flags.js';
import { interruptions } from '../interruptions.js';
import { adoptProject } from '../open-plan.js';
import { timed } from '../terminal/clock.js';
import type { Terminal } from '../terminal/streams.js';

export async function worker(
  { err }: Terminal,
  flags: CompileFlags & { queue: string; concurrency: number },
): Promise<number> {
  const env = { ...process.env };
  const { root } = adoptProject();
  const onStatusLine = (line: string) => err.line(...timed(err, line));
  const done = await runWorker({
    project: root,
    env,
    workflow: flags.workflow ?? flags.agent,
    toolFolder: flags.userCode && resolve(flags.userCode),
    queue: flags.queue,
    concurrency: flags.concurrency,
    signal: interruptions(() => onStatusLine('Stopping once the jobs in hand are done. Ctrl-C again quits at once.')),
    onStatusLine,
  });
  onStatusLine(`Stopped after ${counted(done, 'job')}`);
  return EXIT.complete;
}
