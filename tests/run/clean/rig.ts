import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect } from 'vitest';
import type { TestProject } from '../../support/project.js';

/** Lists the files whose name or bytes match. */
export function holding({ root }: TestProject, pattern: RegExp): string[] {
  const files = readdirSync(root, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => relative(root, join(parentPath, name)));
  return paths.filter((path) => pattern.test(path) || pattern.test(readFileSync(join(root, path), 'latin1'))).sort();
}

export async function cleanUnused(project: TestProject, ...flags: string[]) {
  const { status, stdout, stderr } = await project.command('clean', '-w', 'main', '--unused', '-f', '--json', ...flags);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** Removing the records first keeps the run from skipping its files. */
export async function replay(project: TestProject, options = {}) {
  await project.command('clean', '-w', 'main');
  return project.run(options);
}

export async function approveAll(project: TestProject) {
  await project.command('review', '-w', 'main', '--export', 'in.jsonl');
  const rows = project.read('in.jsonl').trim().split('\n');
  const approved = rows.map((row) => JSON.stringify({ ...JSON.parse(row), hitl_status: 'approved' }));
  project.write({ 'in.jsonl': approved.join('\n') });
  await project.command('review', '-w', 'main', '--import', 'in.jsonl');
  project.write({ 'in.jsonl': undefined });
}
