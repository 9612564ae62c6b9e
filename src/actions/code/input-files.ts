import { join } from 'node:path';
import { isJsonObject } from '../../base/json.js';
import { LruCache } from '../../base/lru-cache.js';
import type { RecordView, Step } from '../../engine/step.js';
import { kindOfPath } from '../../tools/path-kind.js';
import { FileSnapshot } from '../../workflow/action/file-snapshot.js';
import type { Source } from '../../workflow/plan.js';

const FILES_REMEMBERED = 1024;

/** Finds the documents that a step's records were read from, for code that opens them by `source.path`. */
export class InputFiles {
  private readonly known = new LruCache<string, Promise<FileSnapshot>>(FILES_REMEMBERED);

  constructor(private readonly sources: readonly Source[]) {}

  of({ view, members = [view] }: Step): Promise<FileSnapshot[]> {
    const paths = new Set(members.flatMap((member) => this.pathOf(member) ?? []));
    return Promise.all([...paths].map((path) => this.known.get(path, () => FileSnapshot.of([path]))));
  }

  /** A row of a table has no path to its file, and so does not depend on the other rows. */
  private pathOf(view: RecordView): string | undefined {
    const file = view.inputFile();
    const source = view.whole('source');
    const folder = this.sources.find(({ id }) => id === file?.source)?.files?.folder;
    if (file === undefined || folder === undefined || !isJsonObject(source) || source.path !== file.path)
      return undefined;
    return kindOfPath(folder) === 'file' ? folder : join(folder, file.path);
  }
}
