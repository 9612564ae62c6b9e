import type { Connection } from './connection.js';
import type { Disposition } from './rows.js';

export type Cursor = [
  file: number,
  fileId: number,
  lane: string,
  position: number,
  item: number,
  tree: number,
  path: string,
];

export const START: Cursor = [-1, 0, '', 0, 0, 0, ''];

export interface BrowseQuery {
  /** Without an action, the source records are read. */
  action: string | undefined;
  disposition?: Disposition;
  search?: string;
  after: Cursor;
}

/** A row stands for a record, or for an input that gave none. */
export interface BrowsedRow {
  /** This is the row's `Cursor`, as JSON text. */
  cursor: string;
  /** A row that is no match only tells how far the search has got. */
  isMatch: number | null;
  /** This is the record's id, or the input's where there is no record. */
  id: string;
  tree: number;
  disposition: Disposition;
  reason: string | null;
  file: string;
  place: string | null;
  content: string | null;
  passthrough: string | null;
  /** This names the contract's rules that the record broke, with commas between them. */
  rules: string | null;
}

/**
 * Up to this many matching rows are sorted quickly.
 * Where there are more, a scan in order soon finds a page of them.
 */
const MOST_TO_SORT = 50_000;
const TREES_BETWEEN_PROGRESS_ROWS = 2000;

const TREES = 'files f CROSS JOIN trees t ON t.file_id = f.id';
const TREE_ORDER = 'f.position, f.id, t.lane, t.position, t.item, t.id';
const NOT_PROCESSED = `steps s INDEXED BY steps_not_processed`;
const HAS_DISPOSITION = "s.action = @action AND s.disposition = @disposition AND s.disposition <> 'passthrough'";

/** These pieces of SQL read an action's rows, and `OF_SOURCE` has the same pieces for the source records. */
const OF_ACTION = {
  from: `${TREES} LEFT JOIN steps s ON s.tree_id = t.id AND s.action = @action`,
  exists: "(s.content IS NOT NULL OR s.disposition <> 'passthrough' OR s.violations IS NOT NULL)",
  order: `${TREE_ORDER}, s.path`,
  path: "coalesce(s.path, '')",
  id: 'iif(s.content IS NULL, s.input_id, s.target_id)',
  // An input that is itself still to come has no page, so its source stands for it.
  link: `CASE WHEN s.content IS NOT NULL THEN s.target_id
    WHEN s.state = 'pending' AND EXISTS (SELECT 1 FROM steps p WHERE p.tree_id = t.id AND p.target_id = s.input_id AND p.content IS NULL)
    THEN iif(t.lane = '', t.target_id, t.root_target_id) ELSE s.input_id END`,
  // Only the first record of a split has a disposition, and a group's is stored with its members.
  disposition:
    "coalesce(s.disposition, iif(s.state = 'failed', 'failed', iif(s.state = 'blocked', 'unprocessed', 'passthrough')))",
  reason:
    "coalesce(nullif(s.reason, 'processed'), iif(s.state IN ('failed', 'blocked'), s.metadata ->> 'error', NULL))",
  content: 's.content',
  passthrough: 's.passthrough',
  rules:
    "iif(s.violations IS NULL, NULL, (SELECT group_concat(DISTINCT value ->> 'rule') FROM json_each(s.violations)))",
};
const OF_SOURCE: typeof OF_ACTION = {
  from: `${TREES} AND t.lane = ''`,
  exists: 'true',
  order: TREE_ORDER,
  path: "''",
  id: 't.target_id',
  link: 't.target_id',
  disposition: "iif(t.error IS NULL, 'passthrough', 'failed')",
  reason: 't.error',
  content: 't.data',
  passthrough: 'NULL',
  rules: 'NULL',
};

/** Pages through what became of an action's inputs, in their order, however many they are. */
export class Browse {
  constructor(private readonly connection: Connection) {}

  /** Rows that do not match are given now and then, so that the caller can stop a long search and go on later. */
  *rows(query: BrowseQuery, most: number): Generator<BrowsedRow> {
    const { action = null, disposition = null, search } = query;
    const [file, fileId, lane, position, item, tree, path] = query.after;
    const patterns = search === undefined ? {} : patternsOf(search);
    const parameters = { action, disposition, ...patterns, file, fileId, lane, position, item, tree, path, most };
    const rows = action === null ? OF_SOURCE : OF_ACTION;
    const matches = conditionOf(rows, query);
    const select = `
      SELECT json_array(${TREE_ORDER}, ${rows.path}) AS cursor, ${matches} AS isMatch, ${rows.link} AS id, t.id AS tree,
        ${rows.disposition} AS disposition, ${rows.reason} AS reason, f.path AS file, t.place, ${rows.content} AS content,
        ${rows.passthrough} AS passthrough, ${rows.rules} AS rules`;

    if (this.isRare(query)) {
      const sql = `${select} FROM ${NOT_PROCESSED} CROSS JOIN trees t ON t.id = s.tree_id CROSS JOIN files f ON f.id = t.file_id
        WHERE ${HAS_DISPOSITION} AND ${matches} AND (${rows.order}) > (@file, @fileId, @lane, @position, @item, @tree, @path)
        ORDER BY ${rows.order} LIMIT @most`;
      yield* this.connection.stream<BrowsedRow>(sql, parameters);
      return;
    }
    const restOfFile = `f.id = @fileId AND (t.lane, t.position, t.item, t.id) >= (@lane, @position, @item, @tree)
      AND (t.id <> @tree OR ${rows.path} > @path)`;
    for (const range of [restOfFile, '(f.position, f.id) > (@file, @fileId)']) {
      const isWanted = `(${matches} OR t.id % ${TREES_BETWEEN_PROGRESS_ROWS} = 0)`;
      const sql = `${select} FROM ${rows.from} WHERE ${range} AND ${isWanted} ORDER BY ${rows.order}`;
      yield* this.connection.stream<BrowsedRow>(sql, parameters);
    }
  }

  private isRare({ action, disposition }: BrowseQuery): boolean {
    if (action === undefined || disposition === undefined || disposition === 'passthrough') return false;
    const sql = `SELECT 1 FROM ${NOT_PROCESSED} WHERE ${HAS_DISPOSITION} LIMIT 1 OFFSET ${MOST_TO_SORT}`;
    return this.connection.get(sql, { action, disposition }) === undefined;
  }
}

function conditionOf(rows: typeof OF_ACTION, { disposition, search }: BrowseQuery): string {
  const holds = (column: string, pattern: string) => `${column} GLOB ${pattern}`;
  const places = [
    holds(rows.content, '@inJson'),
    holds(rows.passthrough, '@inJson'),
    holds(rows.rules, '@inText'),
    holds(rows.reason, '@inText'),
    holds('f.path', '@inText'),
    holds(rows.id, '@idStart'),
  ];
  const conditions = [
    rows.exists,
    ...(disposition === undefined ? [] : [`${rows.disposition} = @disposition`]),
    ...(search === undefined ? [] : [`(${places.join(' OR ')})`]),
  ];
  return `(${conditions.join(' AND ')})`;
}

/** The search uses GLOB patterns, since LIKE ignores case only in ASCII letters. */
function patternsOf(search: string): Record<string, string> {
  const anyCase = (text: string) => [...text].map(globClassOf).join('');
  const idStart = /^[0-9a-f-]{4,}$/i.test(search) ? `${search.toLowerCase()}*` : '';
  return { inJson: `*${anyCase(JSON.stringify(search).slice(1, -1))}*`, inText: `*${anyCase(search)}*`, idStart };
}

function globClassOf(character: string): string {
  const cases = new Set(
    [character, character.toLowerCase(), character.toUpperCase()].filter((each) => [...each].length === 1),
  );
  return cases.size > 1 || '*?['.includes(character) ? `[${[...cases].join('')}]` : character;
}
