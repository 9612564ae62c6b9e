import { ToolError } from '../../tools/types.js';
import type { Action } from '../../workflow/plan.js';
import type { JobResult, Task, Workers } from './jobs.js';

/** A job is given up after this many stalls, so that a job which kills its worker does not kill them all. */
const MOST_STALLS = 3;

interface JobSubject {
  /** The id is a fingerprint. */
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

/** Has the workers carry out one miss. */
export class RemoteJob {
  private stalls = 0;

  constructor(
    private readonly workers: Workers,
    private readonly subject: JobSubject,
  ) {}

  async submit(task: Task, idempotencyKey: string): Promise<JobResult> {
    const { id, action, attempt, log } = this.subject;
    const result = await this.workers.submit(id, action, {
      task,
      idempotencyKey,
      attempt,
      isSuspect: this.stalls > 0,
    });
    if (result.kind !== 'lost') for (const line of result.logs) log(line);
    else if (result.stalled) this.stalls += 1;
    if (this.stalls < MOST_STALLS) return result;
    return {
      kind: 'failed',
      reason: `A worker died or stalled each of the ${MOST_STALLS} times that it was tried.`,
      logs: [],
    };
  }

  /** Runs a tool or a script. Resolves to its result, or throws a `ToolError`. */
  async perform(task: Task, idempotencyKey: string): Promise<string> {
    for (;;) {
      const result = await this.submit(task, idempotencyKey);
      if (result.kind === 'done') return result.value;
      if (result.kind === 'failed') throw new ToolError(result.reason);
    }
  }
}
