import type { Connection } from './connection.js';
import type { Disposition, RecordAddress } from './rows.js';

export interface GroupKey {
  action: string;
  fileId: number;
  key: string;
}

export interface GroupResult {
  isWhole: boolean;
  disposition: Disposition;
  reason: string;
  /** JSON text: the ids of the answers that it used. */
  answers: string | null;
}

/** The groups that grouping actions ran on, each with its members. */
export class Groups {
  constructor(private readonly connection: Connection) {}

  find({ action, fileId, key }: GroupKey): (GroupResult & { id: number }) | undefined {
    const sql =
      'SELECT id, is_whole AS isWhole, disposition, reason, answers FROM groups WHERE action = ? AND file_id = ? AND key = ?';
    const row = this.connection.get<GroupResult & { id: number }>(sql, action, fileId, key);
    return row && { ...row, isWhole: Boolean(row.isWhole) };
  }

  answersOf(id: number): string | null {
    return (
      this.connection.get<{ answers: string | null }>('SELECT answers FROM groups WHERE id = ?', id)?.answers ?? null
    );
  }

  save(group: GroupKey, result: GroupResult, members: readonly RecordAddress[], run: number): number {
    return this.connection.write(
      'INSERT OR REPLACE INTO groups (id, action, file_id, key, run, is_whole, disposition, reason, answers, members) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)',
      this.find(group)?.id ?? null,
      group.action,
      group.fileId,
      group.key,
      run,
      Number(result.isWhole),
      result.disposition,
      result.reason,
      result.answers,
      JSON.stringify(members),
    );
  }

  membersOf(id: number): RecordAddress[] {
    const row = this.connection.get<{ members: string }>('SELECT members FROM groups WHERE id = ?', id);
    return row ? JSON.parse(row.members) : [];
  }

  removeUnseen(action: string, fileId: number, run: number): void {
    this.connection.write('DELETE FROM groups WHERE action = ? AND file_id = ? AND run < ?', action, fileId, run);
  }
}
