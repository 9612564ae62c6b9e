import type { Location } from '../base/diagnostic.js';
import type { JsonObject } from '../base/json.js';
import type { Tool } from '../tools/types.js';

// Triggers start a plan's runs, and sinks deliver its records. The texts of both may hold `${NAME}`.

export type Trigger = CronTrigger | WatchTrigger | WebhookTrigger;

export interface CronTrigger {
  type: 'cron';
  schedule: string;
  timezone: string;
}

export interface WatchTrigger {
  type: 'file_watch';
  paths: readonly string[];
  /** The extensions are in lower case, with no dot. An empty list stands for all. */
  extensions: readonly string[];
  debounceSeconds: number;
  firesAtStart: boolean;
}

export interface WebhookTrigger {
  type: 'webhook';
  host: string;
  port: number;
  path: string;
  method: string;
  secret?: string;
  /** The bodies of requests are saved in this folder. */
  folder: string;
}

export type Sink = FileSink | WebhookSink | CustomSink;

interface SinkBase {
  /** What the sink has been sent is remembered under this id. */
  id: string;
  /** Gives the id that the sink would have on an action of this name. */
  idOn(action: string): string;
  /** Store format 1 knew the sink by this id, which differs where it took a part of the address for a secret. */
  formerId: string;
  /** Names the sink in messages, and holds no secret. */
  label: string;
  action: string;
  /** The environment variables that it needs. */
  variables: readonly string[];
  location: Location;
}

export interface FileSink extends SinkBase {
  type: 'file';
  path: string;
  format: 'csv' | 'jsonl' | 'json' | 'xlsx' | 'parquet';
  /** `rewrite` is how rows are appended in a format that has no open end. */
  writing: 'append' | 'rewrite' | 'overwrite';
}

export interface WebhookSink extends SinkBase {
  type: 'webhook';
  url: string;
  headers: Record<string, string>;
  retries: number;
  timeoutSeconds: number;
  concurrency: number;
}

export interface CustomSink extends SinkBase {
  type: 'custom';
  tool: Tool;
  config: JsonObject;
  timeoutSeconds?: number;
  concurrency: number;
}

export function sinksOf({ sinks }: { sinks: readonly Sink[] }, actions: readonly { name: string }[]): Sink[] {
  return sinks.filter(({ action }) => actions.some(({ name }) => name === action));
}
