import type { Connection } from './connection.js';

export type RunStatus = 'running' | 'completed' | 'completed_with_failures' | 'failed' | 'interrupted' | 'paused';

/** A completed run went through all its input, whatever became of each record. */
export function hasCompleted(status: RunStatus): boolean {
  return status === 'completed' || status === 'completed_with_failures';
}

export interface RunNumbers {
  run: number;
  /** This is the first of the unfinished runs that the run continues, or the run itself if there are none. */
  firstRun: number;
}

export interface StoredRun {
  id: number;
  runId: string;
  continues: number | null;
  status: RunStatus;
  startedAt: string;
  completedAt: string | null;
  options: string;
}

const RUNS_WITH_EVENTS = 20;
const UNFINISHED: readonly RunStatus[] = ['running', 'interrupted', 'paused'];

/** These tables hold the history of runs, and the events of the latest ones. */
export class Runs {
  constructor(private readonly connection: Connection) {}

  latest(): StoredRun | undefined {
    return this.connection.get(
      'SELECT id, run_id AS runId, continues, status, started_at AS startedAt, completed_at AS completedAt, options FROM runs ORDER BY id DESC LIMIT 1',
    );
  }

  /** Returns each run's results as JSON text, newest first. A running or killed run has those that it last saved. */
  latestResults(most: number): string[] {
    const sql = 'SELECT results FROM runs WHERE results IS NOT NULL ORDER BY id DESC LIMIT ?';
    return this.connection.all<{ results: string }>(sql, most).map(({ results }) => results);
  }

  /** Returns the first of the runs that the next one would continue. */
  firstUnfinished(): number | undefined {
    const previous = this.latest();
    const hasOpenBatch = this.connection.get("SELECT 1 FROM batches WHERE state IN ('creating', 'open')") !== undefined;
    const goesOn = previous !== undefined && (hasOpenBatch || UNFINISHED.includes(previous.status));
    return goesOn ? (previous.continues ?? previous.id) : undefined;
  }

  /** The caller holds the lock, so a run that still says `running` was killed. */
  begin(runId: string, startedAt: string, options: string): RunNumbers {
    const continues = this.firstUnfinished() ?? null;
    this.connection.write("UPDATE runs SET status = 'interrupted' WHERE status = 'running'");
    const run = this.connection.write(
      "INSERT INTO runs (run_id, continues, status, started_at, options) VALUES (?, ?, 'running', ?, ?)",
      runId,
      continues,
      startedAt,
      options,
    );
    // Events are stored in the order of their runs, so the old ones are those before the first that is kept.
    this.connection.write(
      `DELETE FROM events WHERE id < coalesce((
        SELECT id FROM events WHERE run_id IN (SELECT run_id FROM runs ORDER BY id DESC LIMIT ${RUNS_WITH_EVENTS})
        ORDER BY id LIMIT 1
      ), (SELECT max(id) + 1 FROM events))`,
    );
    return { run, firstRun: continues ?? run };
  }

  /** A run that has waited goes through its inputs again. It keeps its row, under a new number. */
  beginAgain({ run, firstRun }: RunNumbers): RunNumbers {
    const sql = "UPDATE runs SET id = id + 1, continues = ?, status = 'running', completed_at = NULL WHERE id = ?";
    this.connection.write(sql, firstRun, run);
    return { run: run + 1, firstRun };
  }

  /**
   * Returns the first run whose spending counts.
   * A run that failed is not continued, but what it spent still counts.
   */
  firstCharged(firstRun: number): number {
    const sql = 'SELECT coalesce(continues, id) AS first, status FROM runs WHERE id < ? ORDER BY id DESC LIMIT 1';
    let first = firstRun;
    for (;;) {
      const before = this.connection.get<{ first: number; status: RunStatus }>(sql, first);
      if (before?.status !== 'failed') return first;
      first = before.first;
    }
  }

  /** Returns what the runs from `first` to `last` count against a budget. */
  charged(first: number, last: number): { usd: number; tokens: number } {
    const sql = 'SELECT total(usd) AS usd, total(tokens) AS tokens FROM runs WHERE id BETWEEN ? AND ?';
    return this.connection.get(sql, first, last) as { usd: number; tokens: number };
  }

  /** Lists the runs from `first` to `last` that paused with no batch open and no budget spent, the newest first. */
  pausedForReviews(first: number, last: number): { id: number; openReviews: string }[] {
    const sql = `
      SELECT max(id) AS id, (SELECT json_group_array(value ->> 'action') FROM json_each(results, '$.open_reviews')) AS openReviews
      FROM runs WHERE id BETWEEN ? AND ? AND status = 'paused' AND json_array_length(results, '$.open_reviews') > 0
        AND json_array_length(results, '$.open_batches') = 0 AND results ->> '$.budget.exhausted' IS NOT 1
      GROUP BY openReviews ORDER BY id DESC`;
    return this.connection.all(sql, first, last);
  }

  setCharged(run: number, usd: number, tokens: number): void {
    this.connection.write('UPDATE runs SET usd = ?, tokens = ? WHERE id = ?', usd, tokens, run);
  }

  spentOn(day: string): number {
    return this.connection.get<{ usd: number }>('SELECT usd FROM daily_spend WHERE day = ?', day)?.usd ?? 0;
  }

  addSpend(day: string, usd: number): void {
    const sql = 'INSERT INTO daily_spend VALUES (?, ?) ON CONFLICT DO UPDATE SET usd = usd + excluded.usd';
    this.connection.write(sql, day, usd);
  }

  /** Returns the first run that began at this time or later, or the run that it continues. */
  firstSince(time: Date): number | undefined {
    const sql = 'SELECT coalesce(continues, id) AS id FROM runs WHERE started_at >= ? ORDER BY id LIMIT 1';
    return this.connection.get<{ id: number }>(sql, time.toISOString())?.id;
  }

  saveProgress(run: number, manifest: string, results: string): void {
    this.connection.write('UPDATE runs SET manifest = ?, results = ? WHERE id = ?', manifest, results, run);
  }

  end(run: number, status: RunStatus, completedAt: string): void {
    this.connection.write('UPDATE runs SET status = ?, completed_at = ? WHERE id = ?', status, completedAt, run);
  }

  /** Yields the events since a time as JSON text, latest first. */
  *eventsSince(time: Date): Generator<string> {
    const sql = "SELECT event, event ->> 'timestamp' AS time FROM events ORDER BY id DESC";
    for (const row of this.connection.stream<{ event: string; time: string }>(sql)) {
      if (row.time < time.toISOString()) return;
      yield row.event;
    }
  }

  addEvent(runId: string, type: string, level: string, action: string | null, event: string): void {
    this.connection.write(
      'INSERT INTO events (run_id, type, level, action, event) VALUES (?, ?, ?, ?, ?)',
      runId,
      type,
      level,
      action,
      event,
    );
  }
}
