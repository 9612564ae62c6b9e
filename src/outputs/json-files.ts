import { existsSync, readdirSync, rmdirSync, rmSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Emit } from '../engine/events/types.js';
import { SPANNING_FILE, type StoredFile } from '../store/files.js';
import type { StoredTree } from '../store/rows.js';
import type { Store } from '../store/store.js';
import { type Action, type Plan, SOURCE_LANE } from '../workflow/plan.js';
import { AtomicFile, UNFINISHED_SUFFIX } from './atomic-file.js';

/** Keeps the JSON files under `target/`, and under `source/`, equal to what the store holds. */
export class JsonFiles {
  private readonly files: readonly StoredFile[];
  private readonly namesBySources = new Map<string, Map<number, string>>();
  private readonly writtenCounts = new Map<string, number>();

  constructor(
    private readonly plan: Plan,
    private readonly store: Store,
    private readonly emit: Emit,
  ) {
    this.files = store.files.all();
  }

  countWritten(action: string): number {
    return this.writtenCounts.get(action) ?? 0;
  }

  /** Writes one action's records of one file. */
  async write(action: Action, file: StoredFile, records: number): Promise<void> {
    const name = this.nameOf(action, file, records);
    if (name === undefined) return;
    this.emit({ type: 'FileWriteStartedEvent', action: action.name, file: name });
    const pages = this.store.records.texts(action.name, file.id);
    await writeArray(join(this.plan.layout.target, action.name, name), pages, (text) => text);
    this.store.outputs.setJsonName(action.name, file.id, name);
    this.writtenCounts.set(action.name, this.countWritten(action.name) + 1);
  }

  /** Brings back the files that are missing, and removes those that stand for nothing any more. */
  async reconcile(changedInputs: ReadonlySet<number>): Promise<void> {
    const { plan, store } = this;
    const files = new Map(this.files.map((file) => [file.id, file]));
    for (const action of plan.actions) {
      const folder = join(plan.layout.target, action.name);
      const strays = jsonFilesIn(folder);
      for (const output of store.outputs.ofAction(action.name)) {
        const file = files.get(output.fileId) as StoredFile;
        const { records } = store.outputs.countsOf(output);
        const name = this.nameOf(action, file, records);
        const isPresent = name !== undefined && strays.delete(name);
        if (!isPresent || output.jsonName !== name) await this.write(action, file, records);
      }
      removeFiles(folder, strays);
    }
    await this.reconcileSources(changedInputs);
  }

  removeAction(name: string): void {
    rmSync(join(this.plan.layout.target, name), { recursive: true, force: true });
  }

  private async reconcileSources(changedInputs: ReadonlySet<number>): Promise<void> {
    const { plan, store } = this;
    if (!plan.writes.sourceFiles) return;
    const strays = jsonFilesIn(plan.layout.source);
    const inputs = this.files.filter(({ source }) => source !== SPANNING_FILE.source);
    for (const [id, name] of jsonNamesOf(inputs)) {
      if (strays.delete(name) && !changedInputs.has(id)) continue;
      await writeArray(join(plan.layout.source, name), store.trees.idPages(id, SOURCE_LANE, 0), (treeId) => {
        const { sourceGuid, targetId, data } = store.trees.byId(treeId) as StoredTree;
        return `{"source_guid":"${sourceGuid}","target_id":"${targetId}","content":${data}}`;
      });
    }
    removeFiles(plan.layout.source, strays);
  }

  /** Returns undefined if there is to be no file. An empty file is written only where records would normally be. */
  private nameOf(action: Action, file: StoredFile, records: number): string | undefined {
    if (!this.plan.writes.targetFiles) return undefined;
    const spansFiles = (lane: string) =>
      this.plan.actions.find(({ name }) => name === lane)?.grouping?.perFile === false;
    const isExpected = action.lanes.some((lane) => spansFiles(lane) === (file.source === SPANNING_FILE.source));
    if (records === 0 && !isExpected) return undefined;

    const sources = action.spansFiles ? [...action.sources, SPANNING_FILE.source] : action.sources;
    const key = sources.join('\n');
    const names =
      this.namesBySources.get(key) ?? jsonNamesOf(this.files.filter(({ source }) => sources.includes(source)));
    this.namesBySources.set(key, names);
    return names.get(file.id);
  }
}

/** Writes one item to a line and a page at a time, so that no file is ever in memory whole. */
async function writeArray<Item>(
  path: string,
  pages: Iterable<readonly Item[]>,
  textOf: (item: Item) => string,
): Promise<void> {
  const file = new AtomicFile(path);
  let pagesWritten = 0;
  for (const page of pages) {
    file.write(`${pagesWritten === 0 ? '[\n' : ',\n'}${page.map(textOf).join(',\n')}`);
    pagesWritten += 1;
    if (pagesWritten > 1) await nextTurn();
  }
  file.write(pagesWritten === 0 ? '[]\n' : '\n]\n');
  file.finish();
}

function jsonFilesIn(folder: string): Set<string> {
  const entries = existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
  const ours = entries.filter(
    (entry) => entry.isFile() && (entry.name.endsWith('.json') || entry.name.endsWith(UNFINISHED_SUFFIX)),
  );
  return new Set(ours.map((entry) => relative(folder, join(entry.parentPath, entry.name)).split(sep).join('/')));
}

/** Removes the files, and the folders that this leaves empty. */
function removeFiles(folder: string, names: Iterable<string>): void {
  for (const name of names) {
    rmSync(join(folder, name), { force: true });
    const parts = name.split('/');
    for (let depth = parts.length - 1; depth >= 0; depth -= 1) {
      const parent = join(folder, ...parts.slice(0, depth));
      if (!removeIfEmpty(parent)) break;
    }
  }
}

function removeIfEmpty(folder: string): boolean {
  try {
    rmdirSync(folder);
    return true;
  } catch {
    return false;
  }
}

/** Names each file's JSON output: `a.csv` gives `a.json`, or `a.csv.json` where that would clash. */
function jsonNamesOf(files: readonly StoredFile[]): Map<number, string> {
  // Many machines ignore case in file names.
  const claims = new Map<string, number>();
  for (const { path } of files) {
    const name = shortName(path).toLowerCase();
    claims.set(name, (claims.get(name) ?? 0) + 1);
  }

  const names = new Map<number, string>();
  const taken = new Set<string>();
  const rank = ({ source, path }: StoredFile) =>
    source === SPANNING_FILE.source ? 0 : 1 + Number(shortName(path) !== path);
  for (const { id, path } of [...files].sort((first, second) => rank(first) - rank(second))) {
    const mayBeShort = shortName(path) === path || claims.get(shortName(path).toLowerCase()) === 1;
    let name = mayBeShort ? shortName(path) : `${path}.json`;
    for (let number = 1; taken.has(name.toLowerCase()); number += 1)
      name = number === 1 ? `${path}.json` : `${path}.${number}.json`;
    taken.add(name.toLowerCase());
    names.set(id, name);
  }
  return names;
}

function shortName(path: string): string {
  return `${path.slice(0, path.length - posix.extname(path).length)}.json`;
}
