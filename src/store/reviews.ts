import { type Json, type JsonObject, parseJson, stringifyJson } from '../base/json.js';
import type { Statements } from './statements.js';

/** A subject is what a reviewer is shown of a record. */
export interface Subject {
  /** The reviewer judges these fields, and may correct them. */
  fields: JsonObject;
  /** This maps each judged field to the namespace that it comes from. */
  makers: Record<string, string>;
  /** The reviewer also sees these values, grouped by namespace. */
  context: JsonObject;
}

export interface Decision {
  status: 'approved' | 'rejected' | 'timeout';
  comment: string;
  /** This holds the new value of each field that was corrected. */
  edits: JsonObject;
  decidedAt: string;
}

export interface Question extends Subject {
  id: string;
  action: string;
  recordId: string;
  file: string;
  place: string;
  position: string;
}

export interface Review extends Question {
  askedAt: string;
  decision: Decision | null;
}

/** A lesson holds what one llm action was given for a reviewed record, and what it answered. */
export interface Lesson {
  action: string;
  recordId: string;
  input: Json;
  output: JsonObject;
  /** This names the reviewed fields that the action made. */
  fields: string[];
}

/** Says which records a review was asked for, and has learnt of. */
export interface ReviewOrigin extends Pick<Question, 'id' | 'recordId'> {
  isDecided: number;
  lessons: Lesson[];
}

type OriginRow = Omit<ReviewOrigin, 'lessons'> & { lessons: string | null };

const PAGE = 200;
const SELECT_ORIGINS = 'SELECT id, record_id AS recordId, hitl_status IS NOT NULL AS isDecided, lessons FROM reviews';

export type ReviewList = 'waiting' | 'decided';

type Row = Record<Exclude<keyof Review, 'decision'> | Exclude<keyof Decision, 'status'>, string> & {
  status: Decision['status'] | null;
};

const SELECT = `
  SELECT id, action, record_id AS recordId, file, place, position, asked_at AS askedAt, fields, makers, context,
    hitl_status AS status, user_comment AS comment, edits, decided_at AS decidedAt
  FROM reviews`;

/** Waiting reviews are listed in the order of the input, and decided ones start from the latest. */
const LISTS = {
  waiting: { holds: 'hitl_status IS NULL', key: 'position', beyond: '>', order: 'ASC' },
  decided: { holds: 'hitl_status IS NOT NULL', key: 'decided_at', beyond: '<', order: 'DESC' },
} as const;

const ASK = `
  INSERT INTO reviews (id, action, record_id, file, place, position, asked_at, asked_by, fields, makers, context)
  VALUES (@id, @action, @recordId, @file, @place, @position, @askedAt, @askedBy, @fields, @makers, @context)
  ON CONFLICT DO UPDATE SET record_id = @recordId, file = @file, place = @place, position = @position,
    asked_by = @askedBy,
    action = @action, makers = @makers, context = @context, hitl_status = nullif(hitl_status, 'timeout')`;

const SUPERSEDE =
  'DELETE FROM reviews WHERE hitl_status IS NULL AND record_id = @recordId AND action = @action AND id <> @id';

const DECIDE = `
  UPDATE reviews SET hitl_status = @status, user_comment = @comment, edits = @edits, decided_at = @decidedAt
  WHERE id = @id`;

/** This table holds the records that were sent for review, by the fingerprint of what the reviewer is shown. */
export class Reviews {
  constructor(private readonly statements: Statements) {}

  /** The revision changes whenever a decision changes that a run may have used. */
  get revision(): string {
    return this.statements.get<{ value: string }>("SELECT value FROM state WHERE name = 'revision'")?.value ?? '';
  }

  byId(id: string): Review | undefined {
    const row = this.statements.get<Row>(`${SELECT} WHERE id = ?`, id);
    return row && reviewOf(row);
  }

  count(list: ReviewList): number {
    const sql = `SELECT count(*) AS count FROM reviews WHERE ${LISTS[list].holds}`;
    return this.statements.get<{ count: number }>(sql)?.count ?? 0;
  }

  /** `after` is the id of the review that the page before ended with. */
  page(list: ReviewList, most: number, after?: string): Review[] {
    const { holds, key, beyond, order } = LISTS[list];
    const isLater =
      after === undefined ? '' : `AND (${key}, id) ${beyond} (SELECT ${key}, id FROM reviews WHERE id = @after)`;
    const sql = `${SELECT} WHERE ${holds} ${isLater} ORDER BY ${key} ${order}, id ${order} LIMIT @most`;
    return this.statements.all<Row>(sql, { most, after }).map(reviewOf);
  }

  /** A question replaces any other that waits for the same record. One that was asked before keeps its first time. */
  ask(question: Question, askedBy: string): void {
    this.statements.write(SUPERSEDE, { id: question.id, action: question.action, recordId: question.recordId });
    const [fields, makers, context] = [question.fields, question.makers, question.context].map((part) =>
      stringifyJson(part),
    );
    this.statements.write(ASK, { ...question, fields, makers, context, askedBy, askedAt: new Date().toISOString() });
  }

  /** Moves a decision, with its examples, to the id and the names that its question has after a rename. */
  refile(formerId: string, { id, action, makers, context }: Question): void {
    const sql = 'UPDATE reviews SET id = ?, action = ?, makers = ?, context = ? WHERE id = ?';
    this.statements.write('UPDATE examples SET review_id = ? WHERE review_id = ?', id, formerId);
    this.statements.write(sql, id, action, stringifyJson(makers), stringifyJson(context), formerId);
  }

  decide(id: string, decision: Decision): void {
    if (this.byId(id)?.decision) this.revise();
    this.statements.write(DECIDE, { ...decision, id, edits: stringifyJson(decision.edits) });
  }

  /** Marks a review as timed out, unless a person has just decided it. */
  timeOut(id: string, decidedAt: string): void {
    const timeout = { id, status: 'timeout', comment: '', edits: '{}', decidedAt };
    this.statements.write(`${DECIDE} AND hitl_status IS NULL`, timeout);
  }

  /** Saves a review's lessons to be learnt from, unless it has the same ones already. */
  setLessons(id: string, lessons: readonly Lesson[]): void {
    const sql = 'UPDATE reviews SET lessons = @lessons, learnt_at = NULL WHERE id = @id AND lessons IS NOT @lessons';
    this.statements.write(sql, { id, lessons: stringifyJson(lessons) });
  }

  /** When a further action has been given a memory, every decision is to be learnt from anew. */
  setLearners(names: readonly string[]): void {
    const before =
      this.statements.get<{ value: string }>("SELECT value FROM state WHERE name = 'learners'")?.value ?? '[]';
    if (names.every((name) => JSON.parse(before).includes(name))) return;
    this.statements.write("INSERT OR REPLACE INTO state VALUES ('learners', ?)", JSON.stringify(names));
    this.statements.write('UPDATE reviews SET learnt_at = NULL');
  }

  /** Returns a decision that has yet to be learnt from. It is not returned again until it changes. */
  takeUnlearnt(): { review: Review; lessons: Lesson[] } | undefined {
    const sql =
      'SELECT id, lessons FROM reviews WHERE lessons IS NOT NULL AND learnt_at IS NOT decided_at ORDER BY decided_at';
    const row = this.statements.get<{ id: string; lessons: string }>(sql);
    if (row === undefined) return undefined;
    this.statements.write('UPDATE reviews SET learnt_at = decided_at WHERE id = ?', row.id);
    return { review: this.byId(row.id) as Review, lessons: parseJson(row.lessons) as unknown as Lesson[] };
  }

  hasDecisionFor(askedBy: string): boolean {
    const sql = "SELECT 1 FROM reviews WHERE asked_by = ? AND hitl_status IS NOT NULL AND hitl_status <> 'timeout'";
    return this.statements.get(sql, askedBy) !== undefined;
  }

  /** Removes the questions that `askedBy` did not ask, since their records have changed or gone. Decisions stay. */
  withdrawUnasked(askedBy = ''): void {
    this.statements.write('DELETE FROM reviews WHERE hitl_status IS NULL AND asked_by <> ?', askedBy);
  }

  originOf(id: string): ReviewOrigin | undefined {
    const row = this.statements.get<OriginRow>(`${SELECT_ORIGINS} WHERE id = ?`, id);
    return row && originOf(row);
  }

  /** Yields the origin of every review, a page at a time. Writes may come between them. */
  *origins(): Generator<ReviewOrigin> {
    const sql = `${SELECT_ORIGINS} WHERE id > ? ORDER BY id LIMIT ${PAGE}`;
    for (let page = this.statements.all<OriginRow>(sql, ''); page.length > 0; ) {
      yield* page.map(originOf);
      page = this.statements.all<OriginRow>(sql, page.at(-1)?.id);
    }
  }

  /** Gives a review to another of the records that share it. */
  moveTo(id: string, { recordId, file, place }: Pick<Question, 'recordId' | 'file' | 'place'>): void {
    const sql = 'UPDATE reviews SET record_id = ?, file = ?, place = ? WHERE id = ?';
    this.statements.write(sql, recordId, file, place, id);
  }

  forgetLessons(id: string): void {
    this.statements.write('UPDATE reviews SET lessons = NULL, learnt_at = NULL WHERE id = ?', id);
  }

  /** The revision stays, so this is only for a review that no record rests on. */
  remove(id: string): void {
    this.statements.write('DELETE FROM reviews WHERE id = ?', id);
  }

  deleteAll(): void {
    this.statements.write('DELETE FROM reviews');
    this.revise();
  }

  private revise(): void {
    this.statements.write("UPDATE state SET value = lower(hex(randomblob(16))) WHERE name = 'revision'");
  }
}

function originOf({ lessons, ...row }: OriginRow): ReviewOrigin {
  return { ...row, lessons: parseJson(lessons ?? '[]') as unknown as Lesson[] };
}

function reviewOf({ status, comment, edits, decidedAt, fields, makers, context, ...row }: Row): Review {
  return {
    ...row,
    fields: parseJson(fields) as JsonObject,
    makers: JSON.parse(makers),
    context: parseJson(context) as JsonObject,
    decision: status && { status, comment, edits: parseJson(edits) as JsonObject, decidedAt },
  };
}
