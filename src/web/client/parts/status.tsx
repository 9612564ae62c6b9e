import { formatCount } from '../../../engine/events/amounts.js';
import type { Disposition } from '../../protocol.js';

type Tone = 'good' | 'bad' | 'warn' | 'busy' | 'quiet';

/** Runs, actions, records and reviews share this table of states. */
const STATES: Record<string, [label: string, tone: Tone]> = {
  completed: ['Completed', 'good'],
  completed_with_failures: ['Some failed', 'warn'],
  failed: ['Failed', 'bad'],
  running: ['Running', 'busy'],
  pending: ['Pending', 'quiet'],
  paused: ['Paused', 'warn'],
  interrupted: ['Interrupted', 'warn'],
  batch_submitted: ['In a batch', 'busy'],
  awaiting_review: ['In review', 'busy'],
  passthrough: ['Processed', 'good'],
  skipped: ['Skipped', 'quiet'],
  filtered: ['Filtered', 'quiet'],
  exhausted: ['Exhausted', 'bad'],
  unprocessed: ['Unprocessed', 'warn'],
  approved: ['Approved', 'good'],
  rejected: ['Rejected', 'bad'],
  timeout: ['Timed out', 'warn'],
};

export function labelOf(state: string): string {
  return STATES[state]?.[0] ?? state;
}

export function toneOf(state: string | undefined): Tone {
  return STATES[state ?? '']?.[1] ?? 'quiet';
}

export function Status({ of }: { of: string | undefined }) {
  return <span class={`status ${toneOf(of)}`}>{of === undefined ? 'Not run' : labelOf(of)}</span>;
}

export function nonZeroCounts(dispositions: Record<Disposition, number>): [Disposition, number][] {
  return (Object.entries(dispositions) as [Disposition, number][]).filter(([, count]) => count > 0);
}

/** Shows what became of an action's inputs, with each disposition as a share of one bar. */
export function DispositionBar({ dispositions }: { dispositions?: Record<Disposition, number> }) {
  return (
    <span class="shares">
      {(dispositions ? nonZeroCounts(dispositions) : []).map(([disposition, count]) => (
        <span
          key={disposition}
          class={toneOf(disposition)}
          style={{ flexGrow: count }}
          title={`${formatCount(count)} ${labelOf(disposition).toLowerCase()}`}
        />
      ))}
    </span>
  );
}
