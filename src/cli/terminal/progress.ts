import { formatCompact, formatCost, formatCount, formatSeconds } from '../../engine/events/amounts.js';
import type { ReadActivity } from '../../engine/events/types.js';
import type { ActionResult, RunProgress } from '../../run/results.js';
import { countInputs } from '../../store/rows.js';
import { joined, type Stream, type Styled, type Text } from './streams.js';
import { cut, oneLine, pad } from './table.js';

const REDRAW_EVERY_MS = 100;
const BAR_WIDTH = 16;
const NARROWEST_BAR = 6;
const DETAILS_WIDTH = 60;
const WIDEST_NAME = 24;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
/** Rates look back this far, so that the rush of reused answers at the start of a resumed run is soon forgotten. */
const RATE_SPAN_MS = 15_000;

const MARKS = {
  pending: ['·', 'dim'],
  completed: ['✓', 'green'],
  skipped: ['–', 'dim'],
  completed_with_failures: ['!', 'yellow'],
  failed: ['✗', 'red'],
  batch_submitted: ['‖', 'yellow'],
  awaiting_review: ['‖', 'yellow'],
} as const;

interface Sample {
  at: number;
  done: number;
  share: number;
}

/** Keeps one live bar for each action at the bottom of the terminal. */
export class LiveProgress {
  private linesDrawn = 0;
  private frame = 0;
  private readonly samples = new Map<string, Sample[]>();
  private readonly timer = setInterval(() => this.draw(), REDRAW_EVERY_MS).unref();

  constructor(
    private readonly stream: Stream,
    private readonly progress: RunProgress,
  ) {}

  /** Takes the bars away, so that a line can be printed. The next drawing brings them back below it. */
  erase(): void {
    if (this.linesDrawn > 0) this.stream.control(`\r\x1b[${this.linesDrawn}A\x1b[J`);
    this.linesDrawn = 0;
  }

  stop(): void {
    clearInterval(this.timer);
    this.erase();
  }

  private draw(): void {
    const { results } = this.progress.results();
    const room = Math.max(1, this.stream.height - 2);
    const firstUnfinished = Math.max(
      0,
      results.findIndex(({ status }) => status === 'running' || status === 'pending'),
    );
    const shown = results.slice(Math.max(0, Math.min(firstUnfinished, results.length - room))).slice(0, room);
    const nameWidth = Math.min(
      WIDEST_NAME,
      Math.floor(this.stream.width / 3),
      Math.max(...results.map(({ action_name }) => action_name.length)),
    );
    const bars = shown.map((result) => this.lineOf(result, nameWidth));
    const reads = this.progress
      .readActivities()
      .slice(0, room - shown.length)
      .map((read) => this.readLineOf(read));
    const lines = [...bars, ...reads].map(({ text }) => `${text}\x1b[K\n`);
    this.stream.control(`${this.linesDrawn > 0 ? `\r\x1b[${this.linesDrawn}A` : ''}${lines.join('')}\x1b[J`);
    this.linesDrawn = lines.length;
    this.frame += 1;
  }

  private get spinner(): string {
    return SPINNER.charAt(this.frame % SPINNER.length);
  }

  private readLineOf({ file, activity }: ReadActivity): Styled {
    const { stream } = this;
    return joined([
      stream.style('cyan', this.spinner),
      ` ${oneLine(`${activity}: ${file}`, Math.max(1, stream.width - 3))}`,
    ]);
  }

  private lineOf(result: ActionResult, nameWidth: number): Styled {
    const { stream } = this;
    const { action_name: name, status } = result;
    const share = result.timing.completed_at === null ? this.progress.shareOf(name) : 1;
    const [mark, colour] = status === 'running' ? [this.spinner, 'cyan' as const] : MARKS[status];
    const barWidth = Math.max(NARROWEST_BAR, Math.min(BAR_WIDTH, stream.width - nameWidth - DETAILS_WIDTH));
    const filled = Math.floor(share * barWidth);
    const details = `${pad(`${Math.floor(share * 100)}%`, 4, true)}  ${this.detailsOf(result, share).join('  ')}`;
    const parts: Text[] = [
      stream.style(colour, mark),
      ` ${pad(cut(name, nameWidth), nameWidth)} `,
      stream.style(colour, '━'.repeat(filled)),
      stream.style('dim', '─'.repeat(barWidth - filled)),
      ` ${cut(details, Math.max(1, stream.width - nameWidth - barWidth - 5))}`,
    ];
    return joined(parts);
  }

  private detailsOf(result: ActionResult, share: number): string[] {
    const { action_name, status, dispositions, model, total_tokens, cost } = result;
    if (status === 'pending') return ['waiting'];
    if (status === 'batch_submitted') return ['waiting for its batch'];
    if (status === 'awaiting_review') return ['waiting for review'];
    const done = countInputs(result);
    const failed = dispositions.failed + dispositions.exhausted;
    const details = [`${formatCount(done)} done`];
    if (failed > 0) details.push(`${formatCount(failed)} failed`);

    const now = { at: performance.now(), done, share };
    const samples = [...(this.samples.get(action_name) ?? []).filter(({ at }) => now.at - at < RATE_SPAN_MS), now];
    this.samples.set(action_name, samples);
    const [then = now] = samples;
    const seconds = (now.at - then.at) / 1000;
    const isMoving = status === 'running' && seconds >= 0.5;
    const rate = (done - then.done) / seconds;
    if (isMoving) details.push(`${rate < 10 ? rate.toFixed(1) : formatCompact(rate)}/s`);
    if (model) details.push(`${formatCompact(total_tokens)} tok`, cost === null ? '$?' : formatCost(cost));
    if (isMoving && share > then.share)
      details.push(`${formatSeconds(((1 - share) * seconds) / (share - then.share), 0)} left`);
    return details;
  }
}
