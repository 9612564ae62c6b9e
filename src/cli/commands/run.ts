import { UsageError } from '../../diagnostics/errors.js';
import { isAtLeast } from '../../events/bus.js';
import type { Level, WorkflowEvent } from '../../events/types.js';
import type { RunOptions } from '../../run/options.js';
import type { RunResults } from '../../run/results.js';
import { type RunWatcher, runChain } from '../../run/run-workflow.js';
import type { RunningSite } from '../../web/server.js';
import { EXIT } from '../exit.js';
import { type CompileFlags, compileOptionsOf } from '../flags.js';
import { interruptions } from '../interruptions.js';
import { adoptProject } from '../open-plan.js';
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
  adoptProject();
  const level = levelOf(terminal);
  const isLive = err.isTerminal && level === 'INFO';
  let progress: LiveProgress | undefined;
  const say = (...parts: Text[]): void => {
    progress?.erase();
    err.line(...parts);
  };

  const isNews = newsFilter();
  const options: RunOptions = {
    ...flags,
    ...compileOptionsOf(flags),
    fresh: typeof flags.fresh === 'string' ? [flags.fresh] : flags.fresh,
    concurrency: flags.concurrency ?? flags.concurrencyLimit,
    sequential: flags.executionMode === 'sequential',
    logLevel: level,
    signal: interruptions(() => say('Stopping once the calls in flight are saved. Ctrl-C again quits at once.')),
    onWarnings: (warnings) => printDiagnostics(err, level === 'ERROR' ? [] : warnings),
    onEvent: (event) => {
      if (isShown(event, level, isLive) && isNews(event))
        say(err.style('dim', `${clockOf(new Date(event.timestamp))} | `), event.message);
    },
  };
  let site: RunningSite | undefined;
  const serveReviews: RunWatcher['serveReviews'] = async (plans) => {
    const { serveReviews } = await import('../../web/server.js');
    site = await serveReviews(plans);
    for (const { workflow } of plans)
      say('Records are reviewed at ', err.style('cyan', site.reviewPage(workflow.name)));
    return site.reviewPage;
  };
  const runs = await runChain(options, {
    serveReviews: flags.wait || (err.isTerminal && process.stdin.isTTY) ? serveReviews : undefined,
    onStart: (gauge) => {
      progress?.stop();
      if (isLive) progress = new LiveProgress(err, gauge);
    },
    onNews: (news) => {
      progress?.stop();
      if (!isAtLeast(level, 'WARNING')) say(err.style('dim', `${clockOf(new Date())} | `), news);
    },
    onEnd: (results) => {
      progress?.stop();
      if (isAtLeast(level, 'WARNING'))
        printProblems(err, level === 'ERROR' ? { ...results, warnings: [], violations: [] } : results);
      else printSummary(err, results, commandsAfter(process.argv.slice(2), compileOptionsOf(flags).vars));
    },
  }).finally(() => site?.close());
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

/** A run that waits goes through its actions again and again, which is worth telling only when it ends differently. */
function newsFilter(): (event: WorkflowEvent) => boolean {
  const told = new Set<string>();
  return ({ category, type, action, data, meta }) => {
    if (category !== 'workflow' && category !== 'action') return true;
    const key = [meta.invocation_id, type, action, data.status].join(' ');
    const isNew = !told.has(key);
    told.add(key);
    return isNew;
  };
}

function clockOf(time: Date): string {
  return time.toTimeString().slice(0, 8);
}

function exitStatusOf(runs: readonly RunResults[]): number {
  if (runs.some(({ status }) => status === 'interrupted')) return EXIT.interrupted;
  if (runs.some(({ status }) => status === 'paused')) return EXIT.paused;
  return runs.every(({ status }) => status === 'completed') ? EXIT.complete : EXIT.failed;
}
