import { basename } from 'node:path';
import { AgacError } from '../../base/errors.js';
import type { Plan } from '../../workflow/plan.js';
import { importsOf } from '../../workflow/plan.js';
import { readStore } from '../scope.js';
import type { UnfinishedInputs } from './unfinished-inputs.js';

const LOOK_EVERY_MS = 300;

interface Handlers {
  fire(reason: string): void;
  onWhole(paths: string[]): void;
}

/** Makes a run due once something that the last one put off is ready, whatever the triggers are. */
export class PutOff {
  private readonly unfinished = new Map<string, UnfinishedInputs>();
  /** Holds the workflows that the run reads and does not run, each with its revision from before the run. */
  private readonly outside = new Map<string, { database: string; revision: string | undefined }>();
  private readonly awaited = new Set<string>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly handlers: Handlers) {}

  get files(): string[] {
    return [...this.unfinished.keys()];
  }

  addFiles(paths: readonly string[], inputs: UnfinishedInputs): void {
    for (const path of paths) this.unfinished.set(path, inputs);
    if (paths.length > 0) this.lookLater();
  }

  /** Call this for a paused workflow, whose records may wait in one that another process runs. */
  addWorkflowsReadBy({ sources }: Plan): void {
    for (const { plan } of importsOf(sources)) this.awaited.add(plan.workflow.name);
    if (this.outside.size > 0) this.lookLater();
  }

  /** A new run looks at everything again. */
  beginRun(chain: readonly Plan[]): void {
    this.clear();
    const names = chain.map(({ workflow }) => workflow.name);
    for (const { plan } of chain.flatMap(({ sources }) => importsOf(sources))) {
      const { workflow, layout } = plan;
      if (!names.includes(workflow.name))
        this.outside.set(workflow.name, { database: layout.database, revision: revisionAtRest(layout.database) });
    }
  }

  clear(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.unfinished.clear();
    this.outside.clear();
    this.awaited.clear();
  }

  private lookLater(): void {
    this.timer ??= setInterval(() => this.look(), LOOK_EVERY_MS);
  }

  private look(): void {
    const { fire, onWhole } = this.handlers;
    const whole = [...this.unfinished].filter(([path, inputs]) => inputs.isWhole(path)).map(([path]) => path);
    const reasons = [
      ...whole.map((path) => `${basename(path)}, which was still being written`),
      ...[...this.outside]
        .filter(
          ([name, { database, revision }]) =>
            this.awaited.has(name) && (revisionAtRest(database) ?? revision) !== revision,
        )
        .map(([name]) => `the records that waited in "${name}"`),
    ];
    if (reasons.length === 0) return;
    clearInterval(this.timer);
    if (whole.length > 0) onWhole(whole);
    for (const reason of reasons) fire(reason);
  }
}

/** Gives undefined while the workflow is running. */
function revisionAtRest(database: string): string | undefined {
  try {
    return readStore(database, ({ files, runs }) => (runs.latest()?.status === 'running' ? undefined : files.revision));
  } catch (error) {
    // That workflow's own command will say why its store cannot be read.
    if (error instanceof AgacError) return undefined;
    throw error;
  }
}
