import { entryOf, logLevelOf } from './catalog.js';
import type { Emit, Level, RunEvent, WorkflowEvent } from './types.js';

const RANKS: Record<Level, number> = { DEBUG: 0, INFO: 1, WARNING: 2, ERROR: 3 };

/** Handlers go by these fields, so they stay as they are even where a password happens to be the same word. */
const IDENTIFIERS = new Set([
  ...['event_id', 'timestamp', 'type', 'event_type', 'category', 'level', 'invocation_id', 'workflow_name', 'workflow'],
  ...['action', 'record_id', 'kind', 'status', 'disposition', 'vendor', 'model', 'finish', 'run_mode', 'batch_id'],
]);

export function isAtLeast(level: Level, lowest: Level): boolean {
  return RANKS[level] >= RANKS[lowest];
}

/** `json` is the event's line in events.json. */
export type EventHandler = (event: WorkflowEvent, json: string) => void;

interface BusOptions {
  meta: WorkflowEvent['meta'];
  /** Gives each event its number in the run. */
  nextNumber(): number;
  /** Events below this level are counted, but never get an envelope. */
  lowest: Level;
  count: Emit;
  handlers: readonly EventHandler[];
  redact(text: string): string;
  /** Receives the error of a handler that throws. The other handlers still get the event. */
  onError(error: unknown): void;
}

export function createBus({ meta, nextNumber, lowest, count, handlers, redact, onError }: BusOptions): Emit {
  const eventTypes = new Map<string, string>();

  const withEnvelope = (event: RunEvent, level: Level): WorkflowEvent => {
    const { type, action = null, error, ...data } = event as RunEvent & { action?: string; error?: string };
    if (!eventTypes.has(type)) eventTypes.set(type, snakeCase(type));
    const { category, message } = entryOf(event);
    return {
      event_id: `evt_${meta.invocation_id.replace(/^run_/, '')}_${nextNumber()}`,
      timestamp: new Date().toISOString(),
      type,
      event_type: eventTypes.get(type) as string,
      category,
      level,
      message: message(event),
      action,
      error,
      meta,
      data,
    };
  };

  return (event) => {
    count(event);
    const level = logLevelOf(event);
    if (!isAtLeast(level, lowest)) return;
    const enveloped = withEnvelope(event, level);
    const text = JSON.stringify(enveloped);
    const holdsSecret = redact(text) !== text;
    const redactField = (key: string, value: unknown) =>
      typeof value === 'string' && !IDENTIFIERS.has(key) ? redact(value) : value;
    const json = holdsSecret ? JSON.stringify(enveloped, redactField) : text;
    const safe = holdsSecret ? (JSON.parse(json) as WorkflowEvent) : enveloped;
    for (const handle of handlers) {
      try {
        handle(safe, json);
      } catch (error) {
        onError(error);
      }
    }
  };
}

/** Turns `LLMCallEvent` into `llm_call`. */
function snakeCase(type: string): string {
  const words = type.replace(/Event$/, '').match(/[A-Z]+(?![a-z])|[A-Z][a-z]*/g) ?? [];
  return words.join('_').toLowerCase();
}
