import type { Connection } from './connection.js';
import type { RecordAddress, StepRow, StoredTree, TreeRow } from './rows.js';
import { type FoundTree, TreeIds } from './tree-ids.js';

const PAGE = 256;

const SELECT_TREES = `
  SELECT t.id, t.file_id AS fileId, t.lane, t.position, t.item, t.run, t.target_id AS targetId,
    t.root_target_id AS rootTargetId, t.source_guid AS sourceGuid, t.home_file_id AS homeFileId, t.group_id AS groupId,
    t.chunk_info AS chunkInfo, t.meta, t.place, t.is_table_row AS isTableRow, t.error, t.parents, t.imported, t.data,
    f.source, f.path AS filePath, f.position AS filePosition
  FROM trees t CROSS JOIN files f ON f.id = t.file_id`;

const INSERT_TREE = `
  INSERT OR REPLACE INTO trees (id, file_id, lane, position, item, run, target_id, root_target_id, source_guid,
    home_file_id, group_id, chunk_info, meta, place, is_table_row, error, parents, imported, data)
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;

const INSERT_STEP = `
  INSERT INTO steps (tree_id, action, path, state, disposition, reason, input_id, target_id, group_id,
    answers, calls, violations, is_item, joined, lineage, metadata, passthrough, content)
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;

const SELECT_STEPS = `
  SELECT action, path, state, disposition, reason, input_id AS inputId, target_id AS targetId,
    group_id AS groupId, answers, calls, violations, joined, lineage, metadata, passthrough, content
  FROM steps WHERE tree_id = ?`;

/** Stores a workflow's records as trees of steps. A tree keeps its row between runs, wherever it moves in its file. */
export class Trees {
  private readonly ids: TreeIds;

  constructor(private readonly connection: Connection) {
    this.ids = new TreeIds(connection);
  }

  find(fileId: number, targetId: string): FoundTree | undefined {
    return this.ids.find(fileId, targetId);
  }

  /** Saves a tree's root over the row that `find` gave, if it gave one. */
  save(id: number | undefined, tree: TreeRow, run: number): number {
    const saved = this.connection.write(
      INSERT_TREE,
      id ?? null,
      tree.fileId,
      tree.lane,
      tree.position,
      tree.item,
      run,
      tree.targetId,
      tree.rootTargetId,
      tree.sourceGuid,
      tree.homeFileId,
      tree.groupId,
      tree.chunkInfo,
      tree.meta,
      tree.place,
      tree.isTableRow,
      tree.error,
      tree.parents,
      tree.imported,
      tree.data,
    );
    if (id === undefined) this.ids.noteNew(saved, tree.targetId);
    return saved;
  }

  /** Marks a tree as part of this run without changing it. */
  touch(id: number, run: number): void {
    this.connection.write('UPDATE trees SET run = ? WHERE id = ?', run, id);
  }

  byId(id: number): StoredTree | undefined {
    return this.connection.get(`${SELECT_TREES} WHERE t.id = ?`, id);
  }

  /**
   * Yields, in order, the ids of a file's trees in one lane that run `since` or a later run saw. The caller may write
   * between pages.
   */
  *idPages(fileId: number, lane: string, since: number): Generator<number[]> {
    const sql = `
      SELECT id, position, item FROM trees
      WHERE file_id = ? AND lane = ? AND (position, item, id) > (?, ?, ?) AND run >= ?
      ORDER BY position, item, id LIMIT ${PAGE}`;
    let last = { id: 0, position: -1, item: 0 };
    for (;;) {
      const page = this.connection.all<typeof last>(sql, fileId, lane, last.position, last.item, last.id, since);
      if (page.length > 0) yield page.map(({ id }) => id);
      if (page.length < PAGE) return;
      last = page.at(-1) as typeof last;
    }
  }

  /** Yields a file's trees in one lane. A run that is under way may remove some meanwhile. */
  *inOrder(fileId: number, lane: string): Generator<StoredTree, undefined> {
    for (const page of this.idPages(fileId, lane, 0)) {
      for (const id of page) {
        const tree = this.byId(id);
        if (tree) yield tree;
      }
    }
  }

  count(fileId: number, lane: string, since: number): number {
    const sql = 'SELECT count(*) AS count FROM trees WHERE file_id = ? AND lane = ? AND run >= ?';
    return this.connection.get<{ count: number }>(sql, fileId, lane, since)?.count ?? 0;
  }

  ofGroup(groupId: number): { id: number; parents: string | null }[] {
    return this.connection.all('SELECT id, parents FROM trees WHERE group_id = ? ORDER BY item', groupId);
  }

  /** Removes the trees of a lane that `run` did not see. */
  removeUnseen(fileId: number, lane: string, run: number): void {
    const unseen = 'SELECT id FROM trees WHERE file_id = ? AND lane = ? AND run < ?';
    this.connection.write(`DELETE FROM steps WHERE tree_id IN (${unseen})`, fileId, lane, run);
    this.connection.write(`DELETE FROM trees WHERE id IN (${unseen})`, fileId, lane, run);
  }

  /**
   * Takes from a group the trees that it did not give in this run, with their rows of these actions. A tree that holds
   * rows of other actions stays, in no group, until a run of the whole workflow.
   */
  retireUnseenOfGroup(groupId: number, run: number, actions: readonly string[]): void {
    const unseen = 'SELECT id FROM trees WHERE group_id = @groupId AND run < @run';
    const parameters = { groupId, run, actions: JSON.stringify(actions) };
    for (const change of [
      `DELETE FROM steps WHERE tree_id IN (${unseen}) AND action IN (SELECT value FROM json_each(@actions))`,
      `DELETE FROM trees WHERE id IN (${unseen}) AND NOT EXISTS (SELECT 1 FROM steps WHERE tree_id = trees.id)`,
      `UPDATE trees SET group_id = NULL WHERE id IN (${unseen})`,
    ]) {
      this.connection.write(change, parameters);
    }
  }

  /** Gives a tree's rows without holding many at once. Nothing else may be asked of the store until the last. */
  streamSteps(treeId: number): Iterable<StepRow> {
    const first = this.connection.all<StepRow>(`${SELECT_STEPS} LIMIT ${PAGE}`, treeId);
    return first.length < PAGE ? first : this.connection.stream(SELECT_STEPS, treeId);
  }

  stepAt(treeId: number, action: string, path: string): StepRow | undefined {
    return this.connection.get(`${SELECT_STEPS} AND action = ? AND path = ?`, treeId, action, path);
  }

  stepsOf(treeId: number): StepRow[] {
    return this.connection.all(SELECT_STEPS, treeId);
  }

  /** Reads the rows with a path from `from` up to `to`. Naming the actions lets the index find them. */
  stepsBetween(treeId: number, actions: readonly string[], from: string, to: string): StepRow[] {
    const sql = `${SELECT_STEPS} AND action IN (SELECT value FROM json_each(?)) AND path >= ? AND path < ?`;
    return this.connection.all(sql, treeId, JSON.stringify(actions), from, to);
  }

  addStep(treeId: number, step: StepRow): void {
    this.connection.write(
      INSERT_STEP,
      treeId,
      step.action,
      step.path,
      step.state,
      step.disposition,
      step.reason,
      step.inputId,
      step.targetId,
      step.groupId,
      step.answers,
      step.calls,
      step.violations,
      step.isItem ?? null,

      step.joined,
      step.lineage,
      step.metadata,
      step.passthrough,
      step.content,
    );
  }

  removeSteps(treeId: number, action: string): void {
    this.connection.write('DELETE FROM steps WHERE tree_id = ? AND action = ?', treeId, action);
  }

  /** Links the row that a grouping action has left for one of its inputs to a group. */
  setGroupOf([treeId, , path]: RecordAddress, action: string, groupId: number): void {
    const sql = 'UPDATE steps SET group_id = ? WHERE tree_id = ? AND action = ? AND path = ?';
    this.connection.write(sql, groupId, treeId, action, path);
  }
}
