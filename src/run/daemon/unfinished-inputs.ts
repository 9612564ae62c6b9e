import { isInside } from '../../base/inside.js';
import { pause } from '../../base/time.js';
import type { Listed } from '../../engine/inputs/kind.js';
import type { Input } from '../../engine/walk.js';
import { StoredWorkflow } from '../../outputs/inspect/stored-workflow.js';
import type { Trigger } from '../../workflow/operations.js';
import type { Plan } from '../../workflow/plan.js';
import { DEFAULT_DEBOUNCE_SECONDS } from '../../workflow/triggers.js';
import { isSavedBody } from './bodies.js';
import { hasUnfinishedName, WriteDetector } from './write-detector.js';

const LOOK_EVERY_MS = 100;

/**
 * Keeps one run from the files that are still being written. A new file is left out. A file that has records is waited
 * for, since leaving it out would remove them.
 */
export class UnfinishedInputs {
  hasLeftOut = false;
  private readonly writes = new WriteDetector();

  constructor(
    private readonly triggers: readonly Trigger[],
    private readonly signal: AbortSignal,
    private readonly onStatusLine: (line: string) => void,
    private readonly onLeftOut: (path: string) => void,
  ) {}

  readonly holdBack = (plan: Plan, listed: Listed): Listed => {
    const stored = StoredWorkflow.using(plan.project, plan.workflow, (found) => found?.store.files.all() ?? []);
    const known = new Set(stored.map(({ source, path }) => `${source}\n${path}`));
    const inputs = listed.inputs.flatMap((input) => {
      const path = input.absolutePath;
      if (path === undefined || isSavedBody(path)) return input;
      if (known.has(`${input.source}\n${input.path}`)) return this.waitingUntilWhole(input, path);
      if (hasUnfinishedName(path)) return [];
      if (!this.isBeingWritten(path)) return this.waitingUntilWhole(input, path);
      this.onStatusLine(`${input.path} is still being written, and is left for a later run`);
      this.hasLeftOut = true;
      this.onLeftOut(path);
      return [];
    });
    return { ...listed, inputs };
  };

  /** Checks the file again when the run gets to it, which may be hours from now. */
  private waitingUntilWhole(input: Input, path: string): Input {
    const untilWhole = async (): Promise<void> => {
      if (!this.isBeingWritten(path)) return;
      this.onStatusLine(`Waiting for ${input.path}, which is still being written`);
      while (!this.signal.aborted && this.isBeingWritten(path)) await pause(LOOK_EVERY_MS, this.signal);
    };
    return {
      ...input,
      digest: () => untilWhole().then(() => input.digest()),
      async *read() {
        await untilWhole();
        yield* input.read();
      },
    };
  }

  /** Goes by the debounce of the watch that covers the file, so that a file which it has reported is never left out. */
  private isBeingWritten(path: string): boolean {
    const watches = this.triggers.filter((trigger) => trigger.type === 'file_watch');
    const own = watches.filter(({ paths }) => paths.some((folder) => isInside(folder, path)));
    const usual = own.length > 0 ? [] : [DEFAULT_DEBOUNCE_SECONDS];
    const seconds = Math.min(
      ...usual,
      ...(own.length > 0 ? own : watches).map(({ debounceSeconds }) => debounceSeconds),
    );
    return this.writes.isBeingWritten(path, seconds * 1000);
  }
}
