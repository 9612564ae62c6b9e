// Compares what a run left in a project with what the reference says.

import { expect } from 'vitest';
import { canonical } from './behaviour.js';
import type { Node } from './nodes.js';
import { firstParent, isFailure, type Reference } from './reference.js';
import type { Snapshot } from './snapshot.js';

function tally(dispositions: string[]) {
  const counts = { passthrough: 0, skipped: 0, filtered: 0, exhausted: 0, failed: 0, unprocessed: 0 };
  for (const disposition of dispositions) counts[disposition]++;
  return counts;
}

/** Numbers the clusters in their order, since only it matters which records share one. */
function withNumberedClusters(records: object[]) {
  const ids: string[] = [];
  const numberOf = (id: string) => (ids.includes(id) ? ids.indexOf(id) : ids.push(id) - 1);
  return JSON.parse(canonical(records), (key, value) => (key === 'cluster' ? numberOf(value) : value));
}

const rootOf = (node: Node): Node => (node.action === 'source' ? node : rootOf(firstParent(node)));

export function expectToMatchReference(left: Snapshot, reference: Reference, { results }) {
  const sourceIds = left.sources.map(({ target_id }) => target_id);
  expect(sourceIds, 'the source records').toHaveLength(reference.records('source').length);
  const ids = new Map(reference.records('source').map((node, index) => [node, sourceIds[index]]));

  for (const action of reference.world.actions) {
    const { name } = action;
    const { records, dispositions: ofInputs, rejected } = reference.outcomes.get(name);
    const dispositions = [...ofInputs, ...rejected.map(({ disposition }) => disposition)];
    const isOwn = ({ action_name }) => action_name === name;
    const stored = left.records.filter(isOwn);
    for (const [index, node] of records.entries()) ids.set(node, stored[index]?.target_id);

    const actual = stored.map(
      ({ relative_path, content, n, key, metadata, _unprocessed, parent_target_id, root_target_id }) => ({
        file: relative_path.split('.')[0],
        content,
        passed: { n, key },
        failed: _unprocessed === true,
        skipped: !_unprocessed && 'reason' in metadata,
        missingInputs: metadata.missing_inputs,
        parent: parent_target_id,
        root: root_target_id,
      }),
    );
    const expected = records.map((node) => ({
      file: node.file,
      content: node.content,
      passed: node.passed ?? {},
      failed: isFailure(node),
      skipped: node.state === 'skipped',
      missingInputs: node.missingInputs,
      parent: ids.get(firstParent(node)),
      root: ids.get(rootOf(node)),
    }));
    expect(withNumberedClusters(actual), `the records of ${name}`).toEqual(withNumberedClusters(expected));

    const fates = left.dispositions.filter(isOwn);
    const inputs = [...reference.drivers(action), ...rejected.map(({ input }) => input)].map((node) => ids.get(node));
    expect(fates.map(({ record_id }) => record_id).sort(), `the inputs of ${name}`).toEqual(inputs.sort());
    expect(tally(fates.map(({ disposition }) => disposition)), `the fates in ${name}`).toEqual(tally(dispositions));
    expect(results.find(({ action_name }) => action_name === name)).toMatchObject({
      record_count: records.length,
      dispositions: tally(dispositions),
    });

    const parents = left.parents.filter(isOwn);
    for (const node of records) {
      const found = parents.filter(({ target_id }) => target_id === ids.get(node));
      const wanted = reference.parents(action, node).map((parent) => ids.get(parent));
      expect(found.map((row) => row.parent_target_id).sort(), `the parents in ${name}`).toEqual(wanted.sort());
    }
  }
  expect(new Set(ids.values()).size, 'distinct ids').toBe(ids.size);
}
