import { SPANNING_FILE } from '../../store/files.js';
import type { RecordRow } from '../../store/records.js';
import { parseAddresses } from '../../store/rows.js';
import type { Store } from '../../store/store.js';
import { SOURCE_LANE } from '../../workflow/plan.js';

/** Says where in the input a record comes from. It has no file if it comes from several. */
export function originOf(
  { trees, files }: Store,
  { lane, relativePath, place, treeId }: RecordRow,
): { file?: string; place?: string } {
  if (lane === SOURCE_LANE) return { file: relativePath, place: place || undefined };
  // A group's record that stands for one member has that member's place, even if the group spans files.
  let tree = trees.byId(treeId);
  while (tree?.place === null) {
    const [parent, other] = parseAddresses(tree.parents);
    if (parent === undefined || other !== undefined) break;
    tree = trees.byId(parent[0]);
  }
  const home = tree && files.byId(tree.homeFileId);
  const isOneFile = home !== undefined && home.source !== SPANNING_FILE.source;
  return { file: isOneFile ? home.path : undefined, place: tree?.place || undefined };
}
