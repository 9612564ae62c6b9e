import type { Connection } from './connection.js';

/** One record that a sink has yet to get. */
export interface Delivery {
  id: number;
  targetId: string;
  /** The same on every try. */
  key: string;
  /** How often the receiver has been there and would not take it. */
  refusals: number;
  payload: string;
}

export interface Offer {
  sink: string;
  /** These two name the input file. */
  source: string;
  path: string;
  targetId: string;
  digest: string;
  run: number;
}

const PAGE = 200;

const WAITING = 'SELECT id, target_id AS targetId, key, refusals, payload FROM outbox WHERE sink = @sink';

/** In two parts, since for `(refusals, id) > (?, ?)` SQLite seeks by the first alone, and passes every earlier page again. */
const NEXT_PAGE = `
  ${WAITING} AND refusals = @refusals AND id > @id
  UNION ALL ${WAITING} AND refusals > @refusals
  ORDER BY refusals, id LIMIT ${PAGE}`;

const NEXT_APPENDED_PAGE = `SELECT id, payload FROM appended WHERE sink = ? AND id > ? ORDER BY id LIMIT ${PAGE}`;

/** What each sink has been offered, and what of that it has yet to get. */
export class Outbox {
  constructor(private readonly connection: Connection) {}

  /** Notes that the record is there, and returns whether it is new or has changed. */
  offer({ sink, source, path, targetId, digest, run }: Offer): boolean {
    const sql = 'SELECT digest FROM offered WHERE sink = ? AND path = ? AND target_id = ?';
    const before = this.connection.get<{ digest: string }>(sql, sink, path, targetId);
    this.connection.write(
      'INSERT OR REPLACE INTO offered VALUES (?, ?, ?, ?, ?, ?)',
      sink,
      path,
      targetId,
      source,
      digest,
      run,
    );
    return before?.digest !== digest;
  }

  /** The records of a file that `run` did not offer have gone, and are new if they come back. */
  forgetUnoffered({ sink, source, path, run }: Omit<Offer, 'targetId' | 'digest'>): void {
    const sql = 'DELETE FROM offered WHERE sink = ? AND path = ? AND source = ? AND run <> ?';
    this.connection.write(sql, sink, path, source, run);
  }

  /** An earlier form of the record that was refused goes, or it could arrive after this one. */
  add(sink: string, { targetId, key, payload }: Omit<Delivery, 'id' | 'refusals'>): void {
    this.connection.write(
      'DELETE FROM outbox INDEXED BY outbox_refused WHERE sink = ? AND target_id = ? AND refusals > 0',
      sink,
      targetId,
    );
    const sql = 'INSERT INTO outbox (sink, target_id, key, payload) VALUES (?, ?, ?, ?)';
    this.connection.write(sql, sink, targetId, key, payload);
  }

  /** In order, with those that were refused last, so that they hold up no other. Writes may come between pages. */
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

  /** The rows that a rewritten file holds, oldest first. */
  *appendedPages(sink: string): Generator<Pick<Delivery, 'id' | 'payload'>[]> {
    for (let last = 0; ; ) {
      const page = this.connection.all<Delivery>(NEXT_APPENDED_PAGE, sink, last);
      if (page.length === 0) return;
      last = (page.at(-1) as Delivery).id;
      yield page;
    }
  }

  /** All that waited is in the file now. */
  keepAsAppended(sink: string): void {
    this.connection.write('INSERT INTO appended SELECT id, sink, payload FROM outbox WHERE sink = ?', sink);
    this.connection.write('DELETE FROM outbox WHERE sink = ?', sink);
  }

  forgetAppended(sink: string): void {
    this.connection.write('DELETE FROM appended WHERE sink = ?', sink);
  }

  /** What a file sink needs to know of its last write. */
  noteOf<Note>(sink: string): Note | undefined {
    return JSON.parse(this.connection.stateOf(`sink ${sink}`) ?? 'null') ?? undefined;
  }

  setNote(sink: string, note: object | null): void {
    this.connection.setState(`sink ${sink}`, JSON.stringify(note));
  }
}
