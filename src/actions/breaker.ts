import { AgacError } from '../base/errors.js';
import type { Result } from '../engine/step.js';
import type { Stop } from '../engine/stop.js';
import type { Store } from '../store/store.js';
import type { Action } from '../workflow/plan.js';

const FAILURES_BEFORE_STOPPING = 20;

/** Stops a run in which an action has done nothing but fail, since the cause is then unlikely to be the records. */
export class Breaker {
  private readonly failures = new Map<string, number>();
  private readonly proven = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly stop: Stop,
  ) {}

  /** `isNew` means that the step had never been tried. A step that failed before says nothing about the action. */
  observe({ name, signature }: Action, result: Result, isNew: boolean): void {
    if (result.kind === 'outputs') this.proven.add(name);
    if (!isNew || result.kind === 'outputs' || result.kind === 'pending' || this.proven.has(name)) return;
    const failures = (this.failures.get(name) ?? 0) + 1;
    this.failures.set(name, failures);
    if (failures !== FAILURES_BEFORE_STOPPING) return;

    const { outputs } = this.store;
    const hasStoredSuccess = outputs
      .ofAction(name)
      .some((output) => output.signature === signature && outputs.countsOf(output).passthrough > 0);
    if (hasStoredSuccess) return;
    const message = `"${name}" has failed ${failures} times and not yet succeeded, so the run was stopped. The last: ${result.reason}`;
    this.stop.fail(new AgacError(message, 'Mend the cause and run again, or add --keep-going.'));
  }
}
