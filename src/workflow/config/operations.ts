import * as z from 'zod';
import { anyMap, choice, count, flag, scalar, section, text, texts } from './forms.js';

// These are the keys of triggers and sinks, by their types.

export const TRIGGER_KEYS = {
  cron: {
    schedule: text.describe('minute hour day month weekday, with seconds first if there are six.'),
    timezone: text.describe('Such as Europe/Paris. The default is UTC.'),
  },
  file_watch: {
    paths: texts.describe('From the project root. The default is the input folder.'),
    extensions: texts,
    debounce_seconds: z.number().min(0).describe('How long a file must have lain unchanged.'),
    process_existing: flag.describe('Whether the files that are there when the daemon starts lead to a run.'),
  },
  webhook: {
    path: text,
    port: z.int().min(0).max(65_535),
    host: text.describe('The address to listen on instead of 127.0.0.1. It requires `secret`.'),
    method: choice('post', 'put', 'patch'),
    secret: text.describe('The key of X-Hub-Signature-256.'),
  },
};

const timeout = { timeout_seconds: z.number().positive() };

export const SINK_KEYS = {
  file: {
    path: text.describe('From the project root.'),
    format: choice('csv', 'jsonl', 'json', 'xlsx', 'parquet').describe("The default is the path's extension."),
    mode: choice('append', 'overwrite'),
  },
  webhook: {
    url: text,
    headers: z.record(z.string(), scalar),
    retry: flag,
    max_retries: z.int().min(0),
    concurrency: count.describe('Deliveries in flight. With more than one they may arrive out of order.'),
    ...timeout,
  },
  custom: {
    impl: text.describe('A tool, which is called with each record.'),
    config: anyMap,
    concurrency: count,
    ...timeout,
  },
};

export const triggerDefinition = section({
  type: choice('cron', 'file_watch', 'webhook'),
  ...TRIGGER_KEYS.cron,
  ...TRIGGER_KEYS.file_watch,
  ...TRIGGER_KEYS.webhook,
})
  .partial()
  .required({ type: true });

export const sinkDefinition = section({
  type: choice('file', 'webhook', 'custom'),
  action: text.describe('Whose records. The default is the last action.'),
  name: text.describe('With a name, it keeps its history when its address changes.'),
  ...SINK_KEYS.file,
  ...SINK_KEYS.custom,
  ...SINK_KEYS.webhook,
})
  .partial()
  .required({ type: true });

export type TriggerConfig = z.infer<typeof triggerDefinition>;
export type SinkConfig = z.infer<typeof sinkDefinition>;
