import { ToolError } from '../../tools/types.js';
import type { Action } from '../../workflow/plan.js';
import type { JobResult, Task, Workers } from './jobs.js';

/** A job that ends its worker is not to end them all. */
const MOST_STALLS = 3;

interface JobSubject {
  /** A fingerprint. */
  id: string;
  action: Action;
  attempt: number;
  log(text: string): void;
}

/** `use` is to commit what it gets. Until it has, the job is kept for a run that goes on after a crash. */
export function withRemoteJob<Value>(
  workers: Workers,
  subject: JobSubject,
  use: (job: RemoteJob) => Promise<Value>,
): Promise<Value> {
  return workers.inTurn(subject.action, async () => {
    const value = await use(new RemoteJob(workers, subject));
    workers.release(subject.id);
    return value;
  });
}

/** One miss in the hands of the workers. */
export class RemoteJob {
  private stalls = 0;

  constructor(
    private readonly workers: Workers,
    private readonly subject: JobSubject,
  ) {}

  async submit(task: Task, idempotencyKey: string): Promise<JobResult> {
    const { id, action, attempt, log } = this.subject;
    const outcome = await this.workers.submit(id, action, {
      task,
      idempotencyKey,
      attempt,
      isSuspect: this.stalls > 0,
    });
    if (outcome.kind !== 'lost') for (const line of outcome.logs) log(line);
    else if (outcome.stalled) this.stalls += 1;
    if (this.stalls < MOST_STALLS) return outcome;
    return {
      kind: 'failed',
      reason: `A worker died or stalled each of the ${MOST_STALLS} times that it was tried.`,
      logs: [],
    };
  }

  /** For a tool or a script. Resolves to its result, or throws a `ToolError`. */
  async perform(task: Task, idempotencyKey: string): Promise<string> {
    for (;;) {
      const outcome = await this.submit(task, idempotencyKey);
      if (outcome.kind === 'done') return outcome.value;
      if (outcome.kind === 'failed') throw new ToolError(outcome.reason);
    }
  }
}
