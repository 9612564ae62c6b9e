import type { Connection } from './connection.js';
import { type Disposition, parseAddresses, type RecordAddress } from './rows.js';

interface GroupKey {
  action: string;
  fileId: number;
  key: string;
}

interface GroupResult {
  isWhole: boolean;
  disposition: Disposition;
  reason: string;
  /** This JSON text lists the ids of the answers that the group used. */
  answers: string | null;
}

export interface StoredGroup extends GroupResult {
  id: number;
}

/** This table holds the groups that grouping actions ran on, each with its members. */
export class Groups {
  constructor(private readonly connection: Connection) {}

  find({ action, fileId, key }: GroupKey): StoredGroup | undefined {
    return this.where('action = ? AND file_id = ? AND key = ?', action, fileId, key);
  }

  /** Says whether one of these actions has the result of a group that a run saw only a part of. */
  hasPartial(actions: readonly string[]): boolean {
    const sql = 'SELECT 1 FROM groups WHERE action IN (SELECT value FROM json_each(?)) AND NOT is_whole';
    return this.connection.get(sql, JSON.stringify(actions)) !== undefined;
  }

  byId(id: number): StoredGroup | undefined {
    return this.where('id = ?', id);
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
    return parseAddresses(row?.members ?? null);
  }

  firstMemberOf(id: number): RecordAddress | undefined {
    const row = this.connection.get<{ first: string | null }>(
      'SELECT members -> 0 AS first FROM groups WHERE id = ?',
      id,
    );
    return row?.first ? JSON.parse(row.first) : undefined;
  }

  /** Says where the groups lie that a run before this one has answered in parts. */
  inPartsBefore(action: string, run: number): { file: string; place: string }[] {
    const sql = `
      SELECT f.path AS file, coalesce(t.place, '') AS place
      FROM groups g CROSS JOIN trees t ON t.group_id = g.id AND t.item = 0 CROSS JOIN files f ON f.id = g.file_id
        CROSS JOIN steps s ON s.tree_id = t.id AND s.action = g.action AND s.path = ''
      WHERE g.action = ? AND g.run < ? AND json_array_length(g.answers) > 1 AND s.metadata -> '$.parts[0].level' IS NOT NULL`;
    return this.connection.all(sql, action, run);
  }

  removeUnseen(action: string, fileId: number, run: number): void {
    this.connection.write('DELETE FROM groups WHERE action = ? AND file_id = ? AND run < ?', action, fileId, run);
  }

  private where(condition: string, ...parameters: unknown[]): StoredGroup | undefined {
    const sql = `SELECT id, is_whole AS isWhole, disposition, reason, answers FROM groups WHERE ${condition}`;
    const row = this.connection.get<StoredGroup>(sql, ...parameters);
    return row && { ...row, isWhole: Boolean(row.isWhole) };
  }
}
