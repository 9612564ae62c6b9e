import { UsageError } from '../../diagnostics/errors.js';
import { isAtLeast } from '../../events/bus.js';
import type { Level, WorkflowEvent } from '../../events/types.js';
import { findProject } from '../../project/project.js';
import type { RunOptions } from '../../run/options.js';
import type { RunResults } from '../../run/results.js';
import { runChain } from '../../run/run-workflow.js';
import { EXIT } from '../exit.js';
import { type CompileFlags, compileOptionsOf } from '../flags.js';
import { printDiagnostics } from '../terminal/diagnostics.js';
import { commandsAfter } from '../terminal/next-commands.js';
import { LiveProgress } from '../terminal/progress.js';
import type { Terminal, Text } from '../terminal/streams.js';
import { printProblems, printSummary } from '../terminal/summary.js';

interface RunFlags
  extends CompileFlags,
    Pick<
      RunOptions,
      'limit' | 'select' | 'concurrency' | 'runMode' | 'upstream' | 'downstream' | 'wait' | 'maxCost' | 'keepGoing'
    > {
  fresh?: string | true;
  concurrencyLimit?: number;
  executionMode?: string;
}

const LEVELS: Record<string, Level> = {
  DEBUG: 'DEBUG',
  INFO: 'INFO',
  WARN: 'WARNING',
  WARNING: 'WARNING',
  ERROR: 'ERROR',
};

/** What the user's own workflow asked to have printed. */
const ALWAYS_SHOWN = ['PromptDebugEvent', 'LogEvent'];

export async function run(terminal: Terminal, flags: RunFlags): Promise<number> {
  const { out, err } = terminal;
  // The packages that tools import read process.env themselves, and this process runs one project only.
  Object.assign(process.env, findProject(process.cwd(), process.env).env);
  const level = levelOf(terminal);
  const isLive = err.isTerminal && level === 'INFO';
  let progress: LiveProgress | undefined;
  const say = (...parts: Text[]): void => {
    progress?.erase();
    err.line(...parts);
  };

  const options: RunOptions = {
    ...flags,
    ...compileOptionsOf(flags),
    fresh: typeof flags.fresh === 'string' ? [flags.fresh] : flags.fresh,
    concurrency: flags.concurrency ?? flags.concurrencyLimit,
    sequential: flags.executionMode === 'sequential',
    logLevel: level,
    signal: interruptions(say),
    onWarnings: (warnings) => printDiagnostics(err, level === 'ERROR' ? [] : warnings),
    onEvent: (event) => {
      if (isShown(event, level, isLive))
        say(err.style('dim', `${clockOf(new Date(event.timestamp))} | `), event.message);
    },
  };
  const runs = await runChain(options, {
    onStart: (gauge) => {
      progress?.stop();
      if (isLive) progress = new LiveProgress(err, gauge);
    },
    onNews: (news) => {
      if (!isAtLeast(level, 'WARNING')) say(err.style('dim', `${clockOf(new Date())} | `), news);
    },
    onEnd: (results) => {
      progress?.stop();
      if (isAtLeast(level, 'WARNING')) printProblems(err, level === 'ERROR' ? { ...results, warnings: [] } : results);
      else printSummary(err, results, commandsAfter(process.argv.slice(2), compileOptionsOf(flags).vars));
    },
  });
  if (flags.json) out.json(flags.upstream || flags.downstream ? runs : runs[0]);
  return exitStatusOf(runs);
}

function levelOf({ isDebug, isQuiet }: Terminal): Level {
  if (isDebug || /^(1|true)$/i.test(process.env.AGENT_ACTIONS_DEBUG ?? '')) return 'DEBUG';
  if (isQuiet) return 'WARNING';
  const written = process.env.AGENT_ACTIONS_LOG_LEVEL || 'INFO';
  const level = LEVELS[written.toUpperCase()];
  if (level !== undefined) return level;
  throw new UsageError(`AGENT_ACTIONS_LOG_LEVEL is "${written}".`, 'Set it to DEBUG, INFO, WARNING or ERROR.');
}

/** Failures are left to the summary, which groups them. */
function isShown({ type, category }: WorkflowEvent, level: Level, isLive: boolean): boolean {
  if (level !== 'INFO') return level === 'DEBUG';
  if (category === 'workflow' || category === 'batch' || ALWAYS_SHOWN.includes(type)) return true;
  return !isLive && (category === 'action' || category === 'progress');
}

function clockOf(time: Date): string {
  return time.toTimeString().slice(0, 8);
}

/** The first signal stops the run in good order. The second ends the process at once. */
function interruptions(say: (text: string) => void): AbortSignal {
  const controller = new AbortController();
  let firstAt = 0;
  const onSignal = (): void => {
    // npm passes on the Ctrl-C that the terminal has sent to this process too, and that is not a second one.
    if (controller.signal.aborted && performance.now() - firstAt > 50) process.exit(EXIT.interrupted);
    if (controller.signal.aborted) return;
    firstAt = performance.now();
    controller.abort();
    say('Stopping once the calls in flight are saved. Ctrl-C again quits at once.');
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  return controller.signal;
}

function exitStatusOf(runs: readonly RunResults[]): number {
  if (runs.some(({ status }) => status === 'interrupted')) return EXIT.interrupted;
  if (runs.some(({ status }) => status === 'paused')) return EXIT.paused;
  return runs.every(({ status }) => status === 'completed') ? EXIT.complete : EXIT.failed;
}
