import { type Json, parseJson, stringifyJson } from '../base/json.js';
import type { Statements } from './statements.js';

export interface NewExample {
  /** The versions of one action share their examples. */
  action: string;
  origin: 'approved' | 'corrected' | 'added';
  reviewId: string | null;
  /** This names the record that the example was learnt from. */
  recordId: string | null;
  input: Json;
  output: Json;
}

export interface Example extends NewExample {
  id: number;
  addedAt: string;
}

type Row = Omit<Example, 'input' | 'output'> & { input: string; output: string };

const PAGE = 200;

const COLUMNS =
  'e.id, e.action, e.origin, e.review_id AS reviewId, e.record_id AS recordId, e.added_at AS addedAt, e.input, e.output';

/** An example is an input with an answer that a person has approved, corrected or added. */
export class Examples {
  constructor(private readonly statements: Statements) {}

  /** Returns the examples whose id is above `after`, oldest first. */
  list(action?: string, after = 0): Example[] {
    const sql = `SELECT ${COLUMNS} FROM examples e WHERE e.action = coalesce(?, e.action) AND e.id > ? ORDER BY e.id`;
    return this.statements.all<Row>(sql, action ?? null, after).map(exampleOf);
  }

  /** Yields every example, a page at a time. Writes may come between them. */
  *all(): Generator<Example> {
    const sql = `SELECT ${COLUMNS} FROM examples e WHERE e.id > ? ORDER BY e.id LIMIT ${PAGE}`;
    for (let page = this.statements.all<Row>(sql, 0); page.length > 0; ) {
      yield* page.map(exampleOf);
      page = this.statements.all<Row>(sql, page.at(-1)?.id);
    }
  }

  byId(id: number): Example | undefined {
    const row = this.statements.get<Row>(`SELECT ${COLUMNS} FROM examples e WHERE e.id = ?`, id);
    return row && exampleOf(row);
  }

  /**
   * Returns the examples that have any of the terms, by SQLite's full-text rank.
   * A term has only letters and digits.
   */
  withTerms(action: string, terms: readonly string[], most: number): Example[] {
    if (terms.length === 0) return [];
    const sql = `
      SELECT ${COLUMNS} FROM example_terms t CROSS JOIN examples e ON e.id = t.rowid
      WHERE example_terms MATCH ? AND e.action = ? ORDER BY t.rank, e.id LIMIT ?`;
    return this.statements.all<Row>(sql, terms.map((term) => `"${term}"`).join(' OR '), action, most).map(exampleOf);
  }

  add(example: NewExample, terms: readonly string[]): number {
    const sql = `
      INSERT INTO examples (action, origin, review_id, record_id, added_at, input, output)
      VALUES (@action, @origin, @reviewId, @recordId, @addedAt, @input, @output)`;
    const [input, output] = [stringifyJson(example.input), stringifyJson(example.output)];
    const { lastInsertRowid: id } = this.statements.write(sql, {
      ...example,
      input,
      output,
      addedAt: new Date().toISOString(),
    });
    this.statements.write('INSERT INTO example_terms (rowid, terms) VALUES (?, ?)', BigInt(id), terms.join(' '));
    return Number(id);
  }

  remove(id: number): void {
    this.statements.write('DELETE FROM examples WHERE id = ?', id);
  }

  /** Replaces an example's action and input, after actions have been renamed. */
  relabel({ id, action, input }: Pick<Example, 'id' | 'action' | 'input'>): void {
    this.statements.write('UPDATE examples SET action = ?, input = ? WHERE id = ?', action, stringifyJson(input), id);
  }

  removeOfReview(reviewId: string): void {
    this.statements.write('DELETE FROM examples WHERE review_id = ?', reviewId);
  }

  removeAll(): void {
    this.statements.write('DELETE FROM examples');
  }
}

function exampleOf(row: Row): Example {
  return { ...row, input: parseJson(row.input), output: parseJson(row.output) };
}
