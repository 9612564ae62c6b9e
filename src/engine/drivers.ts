import type { GraphNode } from '../workflow/plan.js';
import type { Relatives } from './relatives.js';
import { type Branch, compareRecords, type FlowRecord, type Tree } from './tree.js';

/** Waits until an action's inputs have made all their records that belong with a branch. */
type AwaitInputs = (branch: Branch) => Promise<unknown> | undefined;

/**
 * Says whether an action runs on this record of its input number `position`. The first input that has records drives,
 * and that is decided record by record: a record drives unless a driver from an earlier input belongs with it.
 */
export async function drives(
  inputs: GraphNode['inputs'],
  position: number,
  record: FlowRecord,
  relatives: Relatives,
  awaitInputs?: AwaitInputs,
): Promise<boolean> {
  if (position === 0) return true;
  await awaitInputs?.(record.branch);
  for (const [earlier, input] of inputs.slice(0, position).entries()) {
    for (const earlierRecord of relatives.of(input, record.branch)) {
      if (!earlierRecord.isAbsentMember && (await drives(inputs, earlier, earlierRecord, relatives, awaitInputs)))
        return false;
    }
  }
  return true;
}

/** Lists the records of a finished tree that an action with these inputs runs on, in order. */
export async function driversIn(tree: Tree, inputs: GraphNode['inputs'], relatives: Relatives): Promise<FlowRecord[]> {
  const drivers: FlowRecord[] = [];
  for (const [position, input] of inputs.entries()) {
    for (const record of relatives.inTree(input, tree.root)) {
      if (await drives(inputs, position, record, relatives)) drivers.push(record);
    }
  }
  return inputs.length === 1 ? drivers : drivers.sort(compareRecords);
}
