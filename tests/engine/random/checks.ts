// Compares what a run left in a project with what the reference says.

import { existsSync, readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { IO, type TestProject } from '../../support/project.js';
import { type Node, Reference } from './reference.js';
import type { World } from './world.js';

function tally(dispositions: string[]) {
  const counts = { passthrough: 0, skipped: 0, filtered: 0, exhausted: 0, failed: 0, unprocessed: 0 };
  for (const disposition of dispositions) counts[disposition]++;
  return counts;
}

function storedRecords(project: TestProject, action: string) {
  const rows = project.query('SELECT relative_path, record FROM records WHERE action_name = ?', action);
  return rows.map(({ relative_path, record }) => ({ file: relative_path.split('.')[0], ...JSON.parse(record) }));
}

const firstParent = (node: Node) => node.driver ?? node.members?.[0];
const rootOf = (node: Node): Node => (node.action === 'source' ? node : rootOf(firstParent(node)));

export function expectToMatchReference(project: TestProject, world: World, { results }) {
  const reference = new Reference(world);
  const sourceIds = project.query('SELECT target_id FROM source_data').map(({ target_id }) => target_id);
  const ids = new Map(reference.records('source').map((node, index) => [node, sourceIds[index]]));

  for (const action of world.actions) {
    const { name } = action;
    const { records, dispositions } = reference.outcomes.get(name);
    const stored = storedRecords(project, name);
    for (const [index, node] of records.entries()) ids.set(node, stored[index]?.target_id);

    const actual = stored.map(({ file, content, metadata, _unprocessed, parent_target_id, root_target_id }) => ({
      file,
      content,
      failed: _unprocessed === true,
      skipped: !_unprocessed && 'reason' in metadata,
      missingInputs: metadata.missing_inputs,
      parent: parent_target_id,
      root: root_target_id,
    }));
    const expected = records.map((node) => ({
      file: node.file,
      content: node.content,
      failed: node.state === 'failed' || node.state === 'unprocessed',
      skipped: node.state === 'skipped',
      missingInputs: node.missingInputs,
      parent: ids.get(firstParent(node)),
      root: ids.get(rootOf(node)),
    }));
    expect(actual, `the records of ${name}`).toEqual(expected);

    const fates = project.query('SELECT record_id, disposition FROM record_disposition WHERE action_name = ?', name);
    const inputs = reference.drivers(action).map((node) => ids.get(node));
    expect(fates.map(({ record_id }) => record_id).sort(), `the inputs of ${name}`).toEqual(inputs.sort());
    expect(tally(fates.map(({ disposition }) => disposition)), `the fates in ${name}`).toEqual(tally(dispositions));
    expect(results.find(({ action_name }) => action_name === name)).toMatchObject({
      record_count: records.length,
      dispositions: tally(dispositions),
    });

    const parents = project.query('SELECT * FROM record_parents WHERE action_name = ?', name);
    for (const node of records) {
      const found = parents.filter(({ target_id }) => target_id === ids.get(node));
      const wanted = reference.parents(action, node).map((parent) => ids.get(parent));
      expect(found.map((row) => row.parent_target_id).sort(), `the parents in ${name}`).toEqual(wanted.sort());
    }
  }
  expect(new Set(ids.values()).size, 'distinct ids').toBe(ids.size);
}

export function jsonFiles(project: TestProject): Record<string, string> {
  const target = project.path(`${IO}/target`);
  const entries = existsSync(target) ? (readdirSync(target, { recursive: true }) as string[]) : [];
  const files = entries.filter((path) => /\/.*\.json$/.test(path)).sort();
  return Object.fromEntries(files.map((path) => [path, project.read(`${IO}/target/${path}`)]));
}

/** All that a user can read of the outputs. */
export function snapshot(project: TestProject) {
  return {
    sources: project.query('SELECT * FROM source_data'),
    records: project.query('SELECT action_name, relative_path, record FROM records'),
    dispositions: project.query('SELECT * FROM record_disposition ORDER BY action_name, record_id'),
    parents: project.query('SELECT * FROM record_parents ORDER BY 1, 2, 3'),
    files: jsonFiles(project),
  };
}
