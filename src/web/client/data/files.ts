import { bucketFile, CATALOG_FILE, type DataIndex, indexFile, pageFile, RECEIVER } from '../../data-files.js';
import { type Catalog, type RecordEntry, type RecordQuery, type RecordRow, ROWS_PER_PAGE } from '../../protocol.js';
import { parseJson, stringifyJson } from './json.js';
import type { DataSource } from './source.js';

const FILES_KEPT = 40;
const FILES_PER_SEARCH = 10;

export function fileSource(): DataSource {
  const load = fileLoader();
  const catalog = async () => (await load<Catalog>(CATALOG_FILE))[0] as Catalog;
  const indexOf = async (workflow: string): Promise<DataIndex | undefined> => {
    const { with_data, workflows } = await catalog();
    const hasRun = workflows.some(({ name, state }) => name === workflow && state.run !== null);
    return with_data && hasRun ? (await load<DataIndex>(indexFile(workflow)))[0] : undefined;
  };

  return {
    catalog,
    async records(query) {
      const files = (await indexOf(query.workflow))?.pages[query.action] ?? 0;
      const [firstFile = 0, firstRow = 0] = (query.after || '0-0').split('-').map(Number);
      const rows: RecordRow[] = [];
      for (let file = firstFile; file < files; file += 1) {
        if (file === firstFile + FILES_PER_SEARCH) return { rows, next: `${file}-0` };
        const rowsOfFile = await load<RecordRow>(pageFile(query.workflow, query.action, file));
        for (const [index, row] of rowsOfFile.entries()) {
          if ((file === firstFile && index < firstRow) || !matches(row, query)) continue;
          if (rows.length === ROWS_PER_PAGE) return { rows, next: `${file}-${index}` };
          rows.push(row);
        }
      }
      return { rows, next: null };
    },
    async record(workflow, { id }) {
      const index = await indexOf(workflow);
      const bucket = id.slice(0, index?.digits);
      const entries = index?.buckets.includes(bucket) ? await load<RecordEntry>(bucketFile(workflow, bucket)) : [];
      return entries.find((entry) => entry.id.startsWith(id)) ?? null;
    },
  };
}

function matches({ id, disposition, reason, where, fields, broken_rules }: RecordRow, query: RecordQuery): boolean {
  if (query.disposition && query.disposition !== disposition) return false;
  const search = query.search?.toLowerCase();
  if (!search || (search.length >= 4 && id.startsWith(search))) return true;
  const isInFields = stringifyJson(fields ?? {})
    .toLowerCase()
    .includes(JSON.stringify(search).slice(1, -1));
  return isInFields || [where, reason, ...broken_rules].join('\n').toLowerCase().includes(search);
}

function fileLoader(): <Item>(name: string) => Promise<Item[]> {
  const loaded = new Map<string, Promise<unknown[]>>();
  const arriving = new Map<string, unknown[][]>();
  Object.assign(window, { [RECEIVER]: (name: string, text: string) => arriving.get(name)?.push(parseJson(text)) });

  const loadScript = (name: string) =>
    new Promise<unknown[]>((resolve, reject) => {
      const parts: unknown[][] = [];
      arriving.set(name, parts);
      const script = document.createElement('script');
      script.src = `${name.split('/').map(encodeURIComponent).join('/')}.js`;
      script.onload = () => resolve(parts.flat());
      script.onerror = () => reject(new Error(`${name}.js is missing. Generate the site again.`));
      document.head.append(script);
      script.remove();
    }).finally(() => arriving.delete(name));

  return <Item>(name: string) => {
    const items = loaded.get(name) ?? loadScript(name);
    loaded.delete(name);
    loaded.set(name, items);
    if (loaded.size > FILES_KEPT) loaded.delete(loaded.keys().next().value as string);
    return items as Promise<Item[]>;
  };
}
