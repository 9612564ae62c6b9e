import type { Connection } from './connection.js';

/** A delivery is one record that a sink has yet to get. */
export interface Delivery {
  id: number;
  /** The id that the record would have if no action had been renamed. */
  targetId: string;
  /** The key is the same on every try. */
  key: string;
  /** This counts the tries on which the receiver was reached and refused the record. */
  refusals: number;
  payload: string;
}

export interface Offer {
  sink: string;
  /** `source` and `path` together name the input file. */
  source: string;
  path: string;
  /** What descends from a group may move between files as its members come and go, so it is kept under none. */
  isFromGroup: boolean;
  targetId: string;
  digest: string;
  run: number;
}

/** Pairs the names of renamed actions with their first ones. Stored records may still hold the `former` names. */
export interface FirstNames {
  current: [name: string, first: string][];
  former: [name: string, first: string][];
}

export const NO_FILE = '';

const PAGE = 200;

const WAITING = 'SELECT id, target_id AS targetId, key, refusals, payload FROM outbox WHERE sink = @sink';

/**
 * The query has two parts, since for `(refusals, id) > (?, ?)` SQLite seeks by `refusals` alone and rereads earlier
 * pages.
 */
const NEXT_PAGE = `
  ${WAITING} AND refusals = @refusals AND id > @id
  UNION ALL ${WAITING} AND refusals > @refusals
  ORDER BY refusals, id LIMIT ${PAGE}`;

const NEXT_APPENDED_PAGE = `SELECT id, payload FROM appended WHERE sink = ? AND id > ? ORDER BY id LIMIT ${PAGE}`;

/** These tables hold what each sink has been offered, and what of that it has yet to get. */
export class Outbox {
  constructor(private readonly connection: Connection) {}

  /** Returns whether a record is new or has changed. One that goes is not forgotten, since it may be back soon. */
  offer({ sink, source, path, isFromGroup, targetId, digest, run }: Offer): boolean {
    const sql = 'SELECT digest FROM offered WHERE sink = ? AND path = ? AND target_id = ?';
    const under = (each: string) => this.connection.get<{ digest: string }>(sql, sink, each, targetId);
    // Store format 1 kept a group's records under their file too.
    const before = (isFromGroup ? under(NO_FILE) : undefined) ?? under(path);
    this.connection.write(
      'INSERT OR REPLACE INTO offered VALUES (?, ?, ?, ?, ?, ?)',
      sink,
      isFromGroup ? NO_FILE : path,
      targetId,
      isFromGroup ? NO_FILE : source,
      digest,
      run,
    );
    return before?.digest !== digest;
  }

  get firstNames(): FirstNames {
    return JSON.parse(this.connection.stateOf('first names') ?? '{"current":[],"former":[]}');
  }

  setFirstNames(names: FirstNames): void {
    this.connection.setState('first names', JSON.stringify(names));
  }

  /** Puts all that is stored of each sink under the id that it has now. `ids` maps a sink's first id to that. */
  moveSinks(ids: ReadonlyMap<string, string>): void {
    const storedIds: Record<string, string> = JSON.parse(this.connection.stateOf('sink ids') ?? '{}');
    const moves = [...ids].map(([first, to]) => ({ from: storedIds[first] ?? first, to }));
    const needed = moves.filter(({ from, to }) => from !== to);
    // Two sinks may have changed places, so all are moved aside first.
    for (const { from, to } of needed) this.moveSink(from, `moving ${to}`);
    for (const { to } of needed) this.moveSink(`moving ${to}`, to);
    this.connection.setState('sink ids', JSON.stringify({ ...storedIds, ...Object.fromEntries(ids) }));
  }

  /** Gives a sink that has been offered nothing all that is stored under its former id. */
  adopt(formerId: string, id: string): void {
    const isKnown = (sink: string) => this.connection.get('SELECT 1 FROM offered WHERE sink = ?', sink) !== undefined;
    if (!isKnown(id)) this.moveSink(formerId, id);
  }

  /** Adding a record removes any earlier form of it that was refused, which could otherwise arrive after it. */
  add(sink: string, { targetId, key, payload }: Omit<Delivery, 'id' | 'refusals'>): void {
    this.connection.write(
      'DELETE FROM outbox INDEXED BY outbox_refused WHERE sink = ? AND target_id = ? AND refusals > 0',
      sink,
      targetId,
    );
    const sql = 'INSERT INTO outbox (sink, target_id, key, payload) VALUES (?, ?, ?, ?)';
    this.connection.write(sql, sink, targetId, key, payload);
  }

  /**
   * Yields the deliveries in order, with the refused ones last so that they delay no other.
   * Writes may come between pages.
   */
  *pages(sink: string): Generator<Delivery[]> {
    for (let last = { refusals: 0, id: 0 }; ; ) {
      const page = this.connection.all<Delivery>(NEXT_PAGE, { sink, refusals: last.refusals, id: last.id });
      if (page.length === 0) return;
      last = page.at(-1) as Delivery;
      yield page;
    }
  }

  count(sink: string): number {
    return (
      this.connection.get<{ count: number }>('SELECT count(*) AS count FROM outbox WHERE sink = ?', sink)?.count ?? 0
    );
  }

  remove(id: number): void {
    this.connection.write('DELETE FROM outbox WHERE id = ?', id);
  }

  noteRefusal(id: number): void {
    this.connection.write('UPDATE outbox SET refusals = refusals + 1 WHERE id = ?', id);
  }

  /** Yields the rows of a file that is rewritten for each append, oldest first. */
  *appendedPages(sink: string): Generator<Pick<Delivery, 'id' | 'payload'>[]> {
    for (let last = 0; ; ) {
      const page = this.connection.all<Delivery>(NEXT_APPENDED_PAGE, sink, last);
      if (page.length === 0) return;
      last = (page.at(-1) as Delivery).id;
      yield page;
    }
  }

  /** Records that all of a sink's waiting rows are now in its file. */
  keepAsAppended(sink: string): void {
    this.connection.write('INSERT INTO appended SELECT id, sink, payload FROM outbox WHERE sink = ?', sink);
    this.connection.write('DELETE FROM outbox WHERE sink = ?', sink);
  }

  forgetAppended(sink: string): void {
    this.connection.write('DELETE FROM appended WHERE sink = ?', sink);
  }

  /** Returns what a file sink noted about its last write. */
  noteOf<Note>(sink: string): Note | undefined {
    return JSON.parse(this.connection.stateOf(`sink ${sink}`) ?? 'null') ?? undefined;
  }

  setNote(sink: string, note: object | null): void {
    this.connection.setState(`sink ${sink}`, JSON.stringify(note));
  }

  private moveSink(from: string, to: string): void {
    for (const table of ['offered', 'outbox', 'appended'])
      this.connection.write(`UPDATE OR REPLACE ${table} SET sink = ? WHERE sink = ?`, to, from);
    this.connection.write('UPDATE OR REPLACE state SET name = ? WHERE name = ?', `sink ${to}`, `sink ${from}`);
  }
}
