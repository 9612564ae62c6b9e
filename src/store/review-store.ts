import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import Database from 'better-sqlite3';
import { Examples } from './examples.js';
import { explainingErrors } from './faults.js';
import { openForSharedWriting } from './opening.js';
import { makePrivateCopy } from './private-copy.js';
import { openForReading } from './reading.js';
import { Reviews } from './reviews.js';
import { Statements } from './statements.js';
import { wipeDeleted } from './wiping.js';

/** These are the review store's formats, oldest first. A released entry is never edited. */
const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE state (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
  INSERT INTO state VALUES ('revision', lower(hex(randomblob(16))));

  CREATE TABLE reviews (
    id TEXT NOT NULL UNIQUE,  -- the fingerprint of what is reviewed
    action TEXT NOT NULL,
    record_id TEXT NOT NULL,
    file TEXT NOT NULL,
    place TEXT NOT NULL,
    position TEXT NOT NULL,   -- sorts in the order of the input
    asked_at TEXT NOT NULL,
    asked_by TEXT NOT NULL,   -- the last walk that waited for it
    hitl_status TEXT,         -- null while it waits
    user_comment TEXT,
    decided_at TEXT,
    edits TEXT,
    lessons TEXT,             -- what it would teach each action that has a memory
    learnt_at TEXT,           -- the time of the decision that has been learnt from
    makers TEXT NOT NULL,
    fields TEXT NOT NULL,
    context TEXT NOT NULL
  );
  CREATE INDEX reviews_waiting ON reviews (position, id) WHERE hitl_status IS NULL;
  CREATE INDEX reviews_waiting_by_record ON reviews (record_id) WHERE hitl_status IS NULL;
  CREATE INDEX reviews_decided ON reviews (decided_at, id) WHERE hitl_status IS NOT NULL;
  CREATE INDEX reviews_decided_since_asked ON reviews (asked_by) WHERE hitl_status IS NOT NULL;
  CREATE INDEX reviews_to_learn ON reviews (decided_at) WHERE lessons IS NOT NULL AND learnt_at IS NOT decided_at;

  CREATE TABLE examples (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    action TEXT NOT NULL,
    origin TEXT NOT NULL,
    review_id TEXT,
    record_id TEXT,
    added_at TEXT NOT NULL,
    output TEXT NOT NULL,
    input TEXT NOT NULL
  );
  CREATE INDEX examples_by_action ON examples (action);
  CREATE INDEX examples_by_review ON examples (review_id);
  CREATE VIRTUAL TABLE example_terms USING fts5 (terms, tokenize = 'ascii');
  CREATE TRIGGER example_removed AFTER DELETE ON examples BEGIN
    DELETE FROM example_terms WHERE rowid = old.id;
  END;
  `,
];

/**
 * The review store holds people's decisions on one workflow's records, and the examples that they have given. It is a
 * database of its own, since they write to it while a run locks the main store, and since no run can make it again.
 */
export class ReviewStore {
  readonly reviews: Reviews;
  readonly examples: Examples;
  private readonly statements: Statements;

  private constructor(
    private readonly database: Database.Database,
    private readonly path: string,
    private readonly afterClosing?: () => void,
  ) {
    this.statements = new Statements(database, path);
    this.reviews = new Reviews(this.statements);
    this.examples = new Examples(this.statements);
  }

  static forWriting(path: string): ReviewStore {
    return explainingErrors(path, () => {
      mkdirSync(dirname(path), { recursive: true });
      return new ReviewStore(openForSharedWriting(path, MIGRATIONS), path);
    });
  }

  /** Returns undefined if nothing has been stored yet. */
  static forReading(path: string): ReviewStore | undefined {
    const reader = explainingErrors(path, () => openForReading(path, MIGRATIONS));
    return reader && new ReviewStore(reader.database, path, reader.afterClosing);
  }

  /** Returns a copy that can be written to and goes when it is closed, or undefined if nothing has been stored yet. */
  static privateCopy(path: string): ReviewStore | undefined {
    const copy = explainingErrors(path, () => makePrivateCopy(path, MIGRATIONS));
    return copy && new ReviewStore(new Database(copy.path), copy.path, copy.remove);
  }

  /** Keeps all of the changes or none, and those that it keeps survive a power cut. */
  durably<Result>(change: () => Result): Result {
    return this.statements.durably(change);
  }

  /** Keeps all of the changes or none. */
  together<Result>(change: () => Result): Result {
    return this.statements.together(change);
  }

  deleteAll(): void {
    this.reviews.deleteAll();
    this.examples.removeAll();
    this.wipeDeleted();
  }

  /** Leaves no byte of what has been deleted. The full-text index keeps a deleted row's words until it is rebuilt. */
  wipeDeleted(): void {
    this.statements.write("INSERT INTO example_terms (example_terms) VALUES ('rebuild')");
    wipeDeleted(this.database, this.path);
  }

  close(): void {
    this.database.close();
    this.afterClosing?.();
  }
}
