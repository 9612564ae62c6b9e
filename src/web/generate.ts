import { appendFileSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { stringifyJson } from '../base/json.js';
import { SOURCE, type Tree } from '../engine/tree.js';
import { explainedIfSystem, UNFINISHED_SUFFIX, writeAtomically } from '../outputs/atomic-file.js';
import { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import { compileAsLastRun } from '../run/as-last-run.js';
import { type Plan, SOURCE_LANE } from '../workflow/plan.js';
import type { Project } from '../workflow/project/project.js';
import { ASSETS, readAsset } from './assets.js';
import { buildCatalog } from './catalog.js';
import { bucketFile, CATALOG_FILE, type DataIndex, indexFile, pageFile, RECEIVER } from './data-files.js';
import type { Catalog, RecordEntry } from './protocol.js';
import { RecordEntries } from './record-entries.js';
import { browse } from './record-pages.js';
import { States } from './states.js';

const ROWS_PER_FILE = 500;
const RECORDS_PER_BUCKET = 500;
const MOST_DIGITS = 3;
const BUFFERED_CHARACTERS = 32 * 1024 * 1024;

interface GeneratedSite {
  catalog: Catalog;
  catalogFile: string;
  page: string;
  records: number;
}

/** Writes the site beside the old one and then replaces that whole, so that no data of an earlier one stays behind. */
export async function generateSite(project: Project, withData: boolean): Promise<GeneratedSite> {
  const catalog = await buildCatalog(project, new States(), withData);
  const artefacts = join(project.root, 'artefact');
  const [site, unfinished] = [join(artefacts, 'site'), join(artefacts, `.site${UNFINISHED_SUFFIX}`)];
  const files = new SiteFiles(unfinished);
  let records = 0;
  try {
    rmSync(unfinished, { recursive: true, force: true });
    for (const name of ASSETS.keys())
      files.append(name, readAsset(name).replace('data-source="server"', 'data-source="files"'));
    files.appendData(CATALOG_FILE, [stringifyJson(catalog)]);
    for (const [index, workflow] of withData ? project.workflows.entries() : []) {
      if (catalog.workflows[index]?.state.run === null) continue;
      const { plan } = await compileAsLastRun(project, workflow);
      records += StoredWorkflow.using(project, workflow, (stored) => (stored ? writeData(stored, plan, files) : 0));
    }
    rmSync(site, { recursive: true, force: true });
    renameSync(unfinished, site);
  } catch (error) {
    rmSync(unfinished, { recursive: true, force: true });
    throw explainedIfSystem(site, error);
  }
  const catalogFile = join(artefacts, 'catalog.json');
  writeAtomically(catalogFile, `${stringifyJson(catalog, 2)}\n`);
  return { catalog, catalogFile, page: join(site, 'index.html'), records };
}

/** Returns how many records it wrote. */
function writeData(stored: StoredWorkflow, plan: Plan | undefined, files: SiteFiles): number {
  const { name: workflow } = stored;
  const pages: DataIndex['pages'] = {};
  let rowCount = 0;
  for (const action of [SOURCE, ...stored.graph.keys()]) {
    let count = 0;
    for (let after: string | null = ''; after !== null; count += 1) {
      const { rows, next } = browse(stored, { workflow, action, after }, ROWS_PER_FILE, Number.POSITIVE_INFINITY);
      files.appendData(
        pageFile(workflow, action, count),
        rows.map((row) => stringifyJson(row)),
      );
      rowCount += rows.length;
      after = next;
    }
    pages[action] = count;
  }

  let digits = 1;
  while (digits < MOST_DIGITS && rowCount > RECORDS_PER_BUCKET * 16 ** digits) digits += 1;
  const buckets = new Buckets(workflow, digits, files);
  for (const entry of everyRecordOf(stored, plan)) buckets.add(entry);
  buckets.flush();
  const index: DataIndex = { pages, digits, buckets: [...buckets.names] };
  files.appendData(indexFile(workflow), [JSON.stringify(index)]);
  return buckets.count;
}

function* everyRecordOf(stored: StoredWorkflow, plan: Plan | undefined): Generator<RecordEntry> {
  const { store, graph, relatives } = stored;
  const entries = new RecordEntries(stored, plan);
  const lanes = new Set([SOURCE_LANE, ...[...graph.values()].flatMap((node) => node.lanes)]);
  for (const { id: fileId } of store.files.all()) {
    for (const lane of lanes) {
      for (const ids of store.trees.idPages(fileId, lane, 0)) {
        const trees = ids.map((id) => relatives.load(id)).filter((tree): tree is Tree => tree !== undefined);
        for (const tree of trees) for (const record of entries.recordsIn(tree)) yield entries.describe(record);
      }
    }
  }
}

/** Sorts records into files by their ids, with only a bounded part of them in memory. */
class Buckets {
  readonly names = new Set<string>();
  count = 0;
  private readonly buffered = new Map<string, string[]>();
  private characters = 0;

  constructor(
    private readonly workflow: string,
    private readonly digits: number,
    private readonly files: SiteFiles,
  ) {}

  add(entry: RecordEntry): void {
    const name = entry.id.slice(0, this.digits);
    const text = stringifyJson(entry);
    const texts = this.buffered.get(name) ?? [];
    texts.push(text);
    this.buffered.set(name, texts);
    this.names.add(name);
    this.count += 1;
    this.characters += text.length;
    if (this.characters > BUFFERED_CHARACTERS) this.flush();
  }

  flush(): void {
    for (const [name, texts] of this.buffered) this.files.appendData(bucketFile(this.workflow, name), texts);
    this.buffered.clear();
    this.characters = 0;
  }
}

class SiteFiles {
  constructor(private readonly folder: string) {}

  append(name: string, text: string): void {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, text);
  }

  /** The items are JSON text. They go in as one string, so that no data is ever read as code. */
  appendData(name: string, items: readonly string[]): void {
    this.append(`${name}.js`, `${RECEIVER}(${JSON.stringify(name)}, ${JSON.stringify(`[${items.join(',')}]`)});\n`);
  }
}
