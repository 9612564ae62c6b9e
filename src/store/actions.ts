import type { Connection } from './connection.js';

export type ActionStatus =
  | 'pending'
  | 'running'
  | 'completed'
  | 'completed_with_failures'
  | 'failed'
  | 'skipped'
  | 'batch_submitted'
  | 'awaiting_review';

export interface StoredAction {
  name: string;
  position: number;
  kind: string;
  status: ActionStatus;
  /** This JSON text holds the action's place in the graph. */
  node: string;
  shape: string;
}

/** This table lists the actions whose records the store holds. */
export class Actions {
  constructor(private readonly connection: Connection) {}

  all(): StoredAction[] {
    return this.connection.all('SELECT * FROM actions ORDER BY position, name');
  }

  save({ name, position, kind, status, node, shape }: StoredAction): void {
    this.connection.write(
      'INSERT OR REPLACE INTO actions VALUES (?, ?, ?, ?, ?, ?)',
      name,
      position,
      kind,
      status,
      node,
      shape,
    );
  }

  /** JSON text that says what the actions have been called, and which servers they have asked. It outlives their records. */
  get history(): string | undefined {
    return this.connection.stateOf('action history');
  }

  setHistory(json: string): void {
    this.connection.setState('action history', json);
  }

  setStatus(name: string, status: ActionStatus): void {
    this.connection.write('UPDATE actions SET status = ? WHERE name = ?', status, name);
  }

  /** Removes an action with its records. Its answers stay in the ledger. */
  remove(name: string): void {
    this.connection.write(
      'DELETE FROM steps WHERE action = ? OR tree_id IN (SELECT id FROM trees WHERE lane = ?)',
      name,
      name,
    );
    this.connection.write('DELETE FROM trees WHERE lane = ?', name);
    this.connection.write('DELETE FROM groups WHERE action = ?', name);
    this.connection.write('DELETE FROM outputs WHERE action = ?', name);
    this.connection.write('DELETE FROM actions WHERE name = ?', name);
  }
}
