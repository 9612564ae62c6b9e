import { hash } from 'node:crypto';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { onTestFinished, vi } from 'vitest';
import { createProject, IO, REPOSITORY, temporaryFolder } from '../support/project.js';

export const RELEASED = join(REPOSITORY, 'tests/store/released');
export const STORE = `${IO}/outputs.db`;
export const REVIEWS = `${IO}/reviews.db`;

/** Returns a copy of the project that a release left. Its commands have a temporary folder of their own. */
export async function releasedProject(format: string) {
  const project = await createProject({});
  cpSync(join(RELEASED, format), project.root, { recursive: true });
  // A call, if one is made, must come to the fake.
  project.env.HTTP_PROXY = new URL(project.env.OPENAI_BASE_URL).origin;
  project.env.TMPDIR = temporaryFolder();
  return project;
}

/** Makes this process use the project's temporary folder too, until the test ends. */
export function shareTemporaryFolder(project): void {
  vi.stubEnv('TMPDIR', project.env.TMPDIR);
  onTestFinished(() => void vi.unstubAllEnvs());
}

export function copiesOf(project): string[] {
  return readdirSync(project.env.TMPDIR).filter((name) => name.startsWith('agac-store-'));
}

export function change(path: string, sql: string): void {
  new Database(path).exec(sql).close();
}

export function formatOf(path: string): number {
  const database = new Database(path, { readonly: true });
  try {
    return database.pragma('user_version', { simple: true }) as number;
  } finally {
    database.close();
  }
}

export function digestOfFile(path: string): string {
  return hash('sha256', readFileSync(path));
}
