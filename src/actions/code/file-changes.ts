import type { Result, Step } from '../../engine/step.js';
import { ToolError } from '../../tools/types.js';
import { type FileSnapshot, writtenBetween } from '../../workflow/action/file-snapshot.js';
import type { Action } from '../../workflow/plan.js';
import { projectPath } from '../../workflow/project/project.js';

/** The warning ends in these words, by which `status` knows it. */
export const NOT_KEPT = 'changed during the run, so this result is not kept for the next.';

/** Holds what some work gave, and the data file that changed before or under it, if one did. */
interface Checked<Value> {
  value: Value;
  changed?: string;
}

/** Tells whether a call has used the very files that its fingerprint stands for. */
export class FileChanges {
  private readonly root: string;
  private readonly code: FileSnapshot[];
  private readonly data: readonly FileSnapshot[];

  constructor({ used, usesCache }: Action) {
    const { root, code, data } = used.snapshots;
    this.root = root;
    // With `cache: false`, no result outlives the run anyway.
    this.code = code && usesCache ? [code] : [];
    this.data = usesCache ? data : [];
  }

  get watchesFiles(): boolean {
    return this.code.length + this.data.length > 0;
  }

  /**
   * Throws a `ToolError` if the code has changed, since the records would then come from two programs. Data may be
   * written by the call itself, so there the call goes ahead. `inputs` are the records' own files.
   */
  async around<Value>(work: () => Promise<Value>, inputs: readonly FileSnapshot[] = []): Promise<Checked<Value>> {
    if (!this.watchesFiles && inputs.length === 0) return { value: await work() };
    const [ofCode, ofData] = await Promise.all([watch(this.code), watch([...this.data, ...inputs])]);
    this.refuse(ofCode.before);
    const value = await work();
    const [code, data] = await Promise.all([ofCode.since(), ofData.since()]);
    this.refuse(code);
    const changed = ofData.before ?? data;
    return { value, changed: changed && projectPath(this.root, changed) };
  }

  /** Fails on any change. It serves a worker and a custom vendor, which cannot mark a result as not to be kept. */
  async strictly<Value>(work: () => Promise<Value>): Promise<Value> {
    const { value, changed } = await this.around(work);
    if (changed === undefined) return value;
    const hint = 'Run again. If the file is meant to change all the time, set "cache: false".';
    throw new ToolError(`${changed} changed during the run.`, undefined, hint);
  }

  private refuse(file: string | undefined): void {
    if (file === undefined) return;
    const message = `${projectPath(this.root, file)} changed during the run.`;
    throw new ToolError(message, undefined, 'Run again, to use it as it is now.');
  }
}

/** A record with a warning keeps its file from being skipped by the next run. */
export function withChange(result: Result, changed: string | undefined): Result {
  return changed === undefined || result.kind !== 'outputs' ? result : { ...result, warning: `${changed} ${NOT_KEPT}` };
}

/** Gives a model's step the warning too, since its tools and its validator may read the files. */
export function warningOfChanges<Given>(
  run: (step: Step, given?: Given) => Promise<Result>,
  changes: FileChanges,
): typeof run {
  if (!changes.watchesFiles) return run;
  return async (step, given) => {
    const { value, changed } = await changes.around(() => run(step, given));
    return withChange(value, changed);
  };
}

/** A file that was written and then restored has changed too, since the call may have read it in between. */
async function watch(snapshots: readonly FileSnapshot[]) {
  const look = () => Promise.all(snapshots.map((snapshot) => snapshot.look()));
  const first = await look();
  return {
    before: first.flatMap(({ differing }) => differing)[0],
    async since(): Promise<string | undefined> {
      const last = await look();
      return first.flatMap((state, index) => {
        const now = last[index] ?? state;
        return now === state ? [] : (writtenBetween(state.stamps, now.stamps)[0] ?? [...now.stamps.keys()]);
      })[0];
    },
  };
}
