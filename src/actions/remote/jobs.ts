import { digestOf } from '../../base/digest.js';
import type { JsonObject } from '../../base/json.js';
import type { Attachment, AttemptRequest, Message, ModelRequest, ModelTarget } from '../../models/types.js';
import type { Action, Plan } from '../../workflow/plan.js';
import { isSecretName, variablesIn } from '../../workflow/project/secrets.js';

// What a run and its workers say to each other, whatever carries it.

/** Of one action, waiting or being worked on. */
export const MOST_JOBS = 1024;

export type Task = ModelTask | { kind: 'tool'; namespaces: string } | ScriptTask;

export interface ModelTask extends Omit<AttemptRequest, 'request'> {
  kind: 'model';
  /** The address and the key are those of the worker's own copy of the workflow. */
  target: Pick<ModelTarget, 'vendor' | 'model' | 'embeds'>;
  request: Omit<ModelRequest, 'messages'> & { messages: PackedMessage[] };
}

export type PackedMessage = Omit<Message, 'attachments'> & {
  attachments?: (Omit<Attachment, 'read'> & { base64: string })[];
};

export interface ScriptTask {
  kind: 'script';
  command: string | string[];
  /** Rendered, with `${NAME}` still in them. */
  variables: (readonly [name: string, value: string])[];
  given: JsonObject[];
}

export interface Job {
  task: Task;
  idempotencyKey: string;
  /** A reprompt may be the very request that the one before it was. */
  attempt: number;
  /** A worker has died or stalled while it had this job, perhaps because of it. */
  isSuspect: boolean;
}

export type JobResult =
  /** `value` is JSON text: a tool's result, or how a model's attempt went. */
  | { kind: 'done'; value: string; logs: string[]; isAnswer: boolean }
  | { kind: 'failed'; reason: string; logs: string[] }
  /** Nobody knows whether it was carried out. `stalled` means by a worker's fault, and not by the queue's. */
  | { kind: 'lost'; stalled: boolean };

export interface Workers {
  /** Holds `work` back while the action has as many jobs out as the workers can use. */
  inTurn<Value>(action: Action, work: () => Promise<Value>): Promise<Value>;
  /** Throws `CallNotSent` if the run stops before a worker has taken it. */
  carry(id: string, action: Action, job: Job): Promise<JobResult>;
  /** What came of the job has been committed, so it need not be kept. */
  release(id: string): void;
}

/** All of the user's code and data that a job of this action runs with, and that does not travel with it. */
export function codeOf({ work, watchedDigest, scope }: Action, { secrets, project }: Plan): string {
  if (work.kind === 'llm') return digestOf(work.customTool ? [work.customTool.codeHash, watchedDigest] : null);
  if (work.kind === 'tool') return digestOf([work.tool.name, work.tool.codeHash, watchedDigest, scope.seed]);
  if (work.kind !== 'script') return '';
  const texts = [work.command, [...work.env.values()]]
    .flat()
    .map((item) => (typeof item === 'string' ? item : item.text));
  const settings = [...work.env.values()]
    .flatMap(({ text }) => variablesIn(text))
    .filter((name) => !isSecretName(name));
  const values = settings.map((name) => project.env[name] ?? '');
  return digestOf([[...texts, ...values].map(secrets.redact), work.parse, watchedDigest, scope.seed]);
}
