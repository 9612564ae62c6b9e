import { existsSync, renameSync, statSync } from 'node:fs';
import { printable } from '../../base/printable.js';
import type { Layout } from '../../workflow/project/layout.js';
import type { EventHandler } from './bus.js';
import { LineFile } from './line-file.js';

const LOG_BYTES = 10 * 1024 * 1024;
const OLD_LOGS_KEPT = 3;

export interface Logs {
  handle: EventHandler;
  flush(): void;
}

/** Opens events.json and errors.json for this run, and the project's readable log. */
export function openLogs(layout: Layout, startEmpty: boolean, onError: (error: unknown, path: string) => void): Logs {
  const events = new LineFile(layout.events, { startEmpty, onError });
  const errors = new LineFile(layout.errors, { startEmpty, onError });
  const readable = new LineFile(layout.log, { beforeWrite: () => rotate(layout.log), onError });
  return {
    handle({ timestamp, level, meta, message, error }, json) {
      events.add(json);
      if (level === 'ERROR') errors.add(json);
      const text = error === undefined || message.includes(error) ? message : `${message}: ${error}`;
      readable.add(
        `${timestamp} ${level.padEnd(7)} ${meta.workflow_name} ${printable(text).replaceAll('\n', '\n    ')}`,
      );
    },
    flush() {
      for (const file of [events, errors, readable]) file.flush();
    },
  };
}

function rotate(path: string): void {
  if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) < LOG_BYTES) return;
  for (let age = OLD_LOGS_KEPT; age >= 1; age -= 1) {
    const younger = age === 1 ? path : `${path}.${age - 1}`;
    if (existsSync(younger)) renameSync(younger, `${path}.${age}`);
  }
}
