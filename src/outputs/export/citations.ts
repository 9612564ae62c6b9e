import { firstOf } from '../../base/first-of.js';
import type { JsonObject } from '../../base/json.js';
import type { Relatives } from '../../engine/relatives.js';
import type { RecordRow } from '../../store/records.js';
import type { Citation } from '../../workflow/citation.js';
import type { GraphNode } from '../../workflow/plan.js';

/** Every table of records that may have a citation has these columns. */
export const CITATION_COLUMNS = ['citation_page', 'citation_start', 'citation_end', 'citation_match'];

/** Finds the citations of one action's stored records: each record's own, or that of the one record that it comes from. */
export class RecordCitations {
  private constructor(
    private readonly action: GraphNode,
    private readonly citing: readonly string[],
    private readonly relatives: Relatives,
  ) {}

  /** Gives undefined if neither the action cites, nor any action whose records it descends from. */
  static of(
    action: GraphNode,
    graph: ReadonlyMap<string, GraphNode>,
    relatives: Relatives,
  ): RecordCitations | undefined {
    const reached = new Set([action.name]);
    // The loop also visits what it adds.
    for (const name of reached) {
      const node = graph.get(name);
      if (node && !node.cites) for (const input of node.inputs) reached.add(input);
    }
    const citing = [...reached].filter((name) => graph.get(name)?.cites);
    return citing.length > 0 ? new RecordCitations(action, citing, relatives) : undefined;
  }

  find({ record, treeId, path, targetId }: RecordRow): Citation | undefined {
    const { action, relatives } = this;
    if (action.cites) return JSON.parse(record).metadata.citation;
    const branch = relatives.recordAt([treeId, action.name, path, targetId])?.branch;
    if (branch === undefined) return undefined;
    const [cited, other] = this.citing.flatMap((name) => firstOf(relatives.of(name, branch), 2));
    const isOnlyOne = cited !== undefined && other === undefined && relatives.readsAsSingle(cited, branch);
    return isOnlyOne ? (cited.metadata.citation as Citation | undefined) : undefined;
  }
}

/** Gives a citation's cells. `source_file` names the file already, unless the passage lies in another. */
export function citationCells(citation: Citation | undefined, sourceFile: unknown): JsonObject {
  const { file, ...rest } = citation ?? {};
  const parts = { ...rest, ...(file !== undefined && file !== sourceFile && { file }) };
  const cells = Object.entries(parts).map(([name, value]) => [`citation_${name}`, value]);
  return Object.fromEntries([...CITATION_COLUMNS.map((name) => [name, null]), ...cells]);
}
