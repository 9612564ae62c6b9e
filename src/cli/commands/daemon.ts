import { stringifyJson } from '../../base/json.js';
import { Daemon } from '../../run/daemon/daemon.js';
import { EXIT } from '../exit.js';
import { adoptProject } from '../open-plan.js';
import { type RunFlags, RunView } from '../run-view.js';
import { reportError } from '../terminal/errors.js';
import type { Terminal } from '../terminal/streams.js';

/** Serves `agac daemon`, and also `agac run --watch`. */
export async function daemon(terminal: Terminal, flags: RunFlags): Promise<number> {
  // The environment is copied before .env is added, so that an edit to that file counts.
  const env = { ...process.env };
  adoptProject();
  const view = new RunView(terminal, flags);
  const options = { ...view.options, env, wait: true };
  await new Daemon({
    options,
    isWatch: flags.watch === true,
    signal: view.signal,
    async run(each, unattended) {
      const runs = await view.run(each, unattended);
      for (const results of flags.json ? runs : []) terminal.out.line(stringifyJson(results));
      return runs;
    },
    onStatusLine: view.tell,
    onError: (error, sequel) => reportError(terminal, error, sequel),
  }).serve();
  view.tell('Stopped');
  return EXIT.complete;
}
