// All that a user can read of a project's outputs.

import { existsSync, readdirSync } from 'node:fs';
import Database from 'better-sqlite3';
import { IO, type TestProject } from '../../support/project.js';

export type Snapshot = ReturnType<typeof snapshotOf>;

function jsonFiles(project: TestProject): Record<string, string> {
  const target = project.path(`${IO}/target`);
  const entries = existsSync(target) ? (readdirSync(target, { recursive: true }) as string[]) : [];
  const files = entries.filter((path) => /\/.*\.json$/.test(path)).sort();
  return Object.fromEntries(files.map((path) => [path, project.read(`${IO}/target/${path}`)]));
}

/** One connection serves all the queries, since opening one costs more than they do. */
export function snapshotOf(project: TestProject) {
  const path = project.path(`${IO}/outputs.db`);
  const database = existsSync(path) ? new Database(path, { readonly: true }) : undefined;
  const query = (sql: string) => database?.prepare(sql).all() ?? [];
  try {
    const records = query('SELECT action_name, relative_path, record FROM records');
    return {
      sources: query('SELECT * FROM source_data'),
      records: records.map(({ record, ...place }) => ({ ...place, ...JSON.parse(record) })),
      dispositions: query('SELECT * FROM record_disposition ORDER BY action_name, record_id'),
      parents: query('SELECT * FROM record_parents ORDER BY 1, 2, 3'),
      files: jsonFiles(project),
    };
  } finally {
    database?.close();
  }
}
