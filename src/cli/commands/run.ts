import type { RunResults } from '../../run/results.js';
import { EXIT } from '../exit.js';
import { adoptProject } from '../open-plan.js';
import { type RunFlags, RunView } from '../run-view.js';
import type { Terminal } from '../terminal/streams.js';

export async function run(terminal: Terminal, flags: RunFlags): Promise<number> {
  if (flags.watch) return (await import('./daemon.js')).daemon(terminal, flags);
  adoptProject();
  const view = new RunView(terminal, flags);
  const runs = await view.run(view.options);
  if (flags.json) terminal.out.json(flags.upstream || flags.downstream ? runs : runs[0]);
  return exitStatusOf(runs);
}

function exitStatusOf(runs: readonly RunResults[]): number {
  if (runs.some(({ status }) => status === 'interrupted')) return EXIT.interrupted;
  if (runs.some(({ status }) => status === 'paused')) return EXIT.paused;
  return runs.every(({ status }) => status === 'completed') ? EXIT.complete : EXIT.failed;
}
