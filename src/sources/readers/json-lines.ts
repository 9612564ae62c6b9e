import { holdsIndentedJson, readLines, readValues } from '../json/layouts.js';
import type { OpenFile } from '../open-file.js';
import type { SourceItem } from '../types.js';

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const isIndented = await holdsIndentedJson(file);
  if (isIndented) file.note('The file holds indented JSON, not one value on each line, and was read as JSON.');
  yield* isIndented ? readValues(file) : readLines(file);
}
