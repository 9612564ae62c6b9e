import type { Attachment, AttemptRequest, Message, ModelRequest, ModelTarget } from '../../models/types.js';
import type { Action } from '../../workflow/plan.js';

// What a run and its workers say to each other, whatever carries it.

/** One action has at most this many jobs waiting or being worked on. */
export const MOST_JOBS = 1024;

/** The kind of the action makes this, and gets it back on a worker. It is plain JSON. */
export interface CodeTask<Input = unknown> {
  kind: 'code';
  input: Input;
  /** Holds a digest of each variable that the code reads and the coordinator has set. */
  variables?: Record<string, string>;
}

export type Task = ModelTask | CodeTask;

export interface ModelTask extends Omit<AttemptRequest, 'request'> {
  kind: 'model';
  /** The address and the key are those of the worker's own copy of the workflow. */
  target: Pick<ModelTarget, 'vendor' | 'model' | 'embeds'>;
  request: Omit<ModelRequest, 'messages'> & { messages: PackedMessage[] };
}

export type PackedMessage = Omit<Message, 'attachments'> & {
  attachments?: (Omit<Attachment, 'read'> & { base64: string })[];
};

export interface Job {
  task: Task;
  idempotencyKey: string;
  /** This tells attempts apart, since a reprompt may be the very same request as the one before. */
  attempt: number;
  /** A worker has died or stalled while it had this job, perhaps because of it. */
  isSuspect: boolean;
}

export type JobResult =
  /** `value` is JSON text: a tool's result, or how a model's attempt went. */
  | { kind: 'done'; value: string; logs: string[]; isAnswer: boolean }
  | { kind: 'failed'; reason: string; logs: string[] }
  /** Nobody knows whether the job was done. `stalled` means that a worker was at fault, and not the queue. */
  | { kind: 'lost'; stalled: boolean };

export interface Workers {
  /** Holds `work` back while the action has as many jobs out as the workers can use. */
  inTurn<Value>(action: Action, work: () => Promise<Value>): Promise<Value>;
  /** Throws `CallNotSent` if the run stops before a worker has taken the job. */
  submit(id: string, action: Action, job: Job): Promise<JobResult>;
  /** Forgets a job whose result has been committed. */
  release(id: string): void;
}
