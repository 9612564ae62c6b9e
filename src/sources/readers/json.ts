import { holdsJsonLines, readLines, readValues } from '../json/layouts.js';
import type { OpenFile } from '../open-file.js';
import type { SourceItem } from '../types.js';

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  yield* (await holdsJsonLines(file)) ? readLines(file) : readValues(file);
}
