import type Database from 'better-sqlite3';
import { explainingErrors } from './faults.js';

/** Several processes write to the review store, so each change is committed at once and none locks it for long. */
export class Statements {
  private readonly prepared = new Map<string, Database.Statement>();

  constructor(
    private readonly database: Database.Database,
    private readonly path: string,
  ) {}

  get<Row>(sql: string, ...parameters: unknown[]): Row | undefined {
    return this.using(sql, (statement) => statement.get(...parameters) as Row | undefined);
  }

  all<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return this.using(sql, (statement) => statement.all(...parameters) as Row[]);
  }

  write(sql: string, ...parameters: unknown[]): Database.RunResult {
    return this.using(sql, (statement) => statement.run(...parameters));
  }

  durably<Result>(change: () => Result): Result {
    return explainingErrors(this.path, () => {
      this.database.pragma('synchronous = FULL');
      return this.together(change);
    });
  }

  together<Result>(change: () => Result): Result {
    return explainingErrors(this.path, () => this.database.transaction(change).immediate());
  }

  private using<Result>(sql: string, use: (statement: Database.Statement) => Result): Result {
    return explainingErrors(this.path, () => {
      const statement = this.prepared.get(sql) ?? this.database.prepare(sql);
      this.prepared.set(sql, statement);
      return use(statement);
    });
  }
}
