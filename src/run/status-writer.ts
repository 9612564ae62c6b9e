import { writeAtomically } from '../outputs/atomic-file.js';
import type { Store } from '../store/store.js';
import type { Action, Plan } from '../workflow/plan.js';
import type { RunResults } from './results.js';
import type { EarlierStates, RunState } from './run-state.js';

/** Writes down how a run stands: in the store, and in the manifest, status and results files. */
export class StatusWriter {
  private readonly earlier: EarlierStates;

  constructor(
    private readonly workflow: { plan: Plan; selected: readonly Action[]; store: Store },
    private readonly run: number,
    private readonly state: RunState,
    private readonly onError: (error: unknown) => void,
  ) {
    const { plan, selected, store } = workflow;
    const leftAlone = plan.actions.filter((action) => !selected.includes(action));
    const counts = leftAlone.length > 0 ? store.outputs.countsByAction() : undefined;
    const outdated = leftAlone
      .filter(({ name, signature }) => store.outputs.ofAction(name).some((output) => output.signature !== signature))
      .map(({ name }) => name);
    const entries = store.actions.all().map(({ name, status }) => {
      const records = counts?.get(name)?.records ?? 0;
      return [name, { status: outdated.includes(name) ? 'pending' : status, records }] as const;
    });
    this.earlier = new Map(entries);
  }

  /** The files and the store are written separately, so that a full store still leaves true files. */
  write(): void {
    const { plan, store } = this.workflow;
    const statuses = [...this.state.statuses(this.earlier)];
    const manifest = this.state.manifest(this.earlier);
    const results = this.state.results();
    this.attempt(() => {
      const files = {
        [plan.layout.status]: Object.fromEntries(statuses.map(([name, status]) => [name, { status }])),
        [plan.layout.runResults]: results,
        [plan.layout.manifest]: manifest,
      };
      for (const [path, value] of Object.entries(files)) writeAtomically(path, `${JSON.stringify(value, null, 2)}\n`);
    });
    this.attempt(() => {
      for (const [name, status] of statuses) store.actions.setStatus(name, status);
      store.runs.saveProgress(this.run, JSON.stringify(manifest), JSON.stringify(results));
    });
  }

  writeEnd({ status, metadata }: RunResults): void {
    this.write();
    this.attempt(() => this.workflow.store.runs.end(this.run, status, metadata.completed_at as string));
  }

  private attempt(write: () => void): void {
    try {
      write();
    } catch (error) {
      this.onError(error);
    }
  }
}
