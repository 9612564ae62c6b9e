import { isSeq } from 'yaml';
import type { Limits } from '../limits.js';
import type { OpenFile } from '../open-file.js';
import { brokenItem, inBatches, recordOf, withinRecordLimit } from '../reader.js';
import type { SourceItem } from '../types.js';
import { documentsOf } from '../yaml/documents.js';
import { YamlValues } from '../yaml/values.js';

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  yield* inBatches(itemsOf(await file.wholeText(file.limits.fileBytes), file.limits));
}

function* itemsOf(text: string, limits: Limits): Generator<SourceItem> {
  const values = new YamlValues(limits);
  let documentCount = 0;
  for (const { root, problem } of documentsOf(text, limits.nesting)) {
    documentCount++;
    const document = documentCount === 1 ? [] : [`document ${documentCount}`];
    if (problem !== undefined) {
      yield brokenItem(problem, document.join());
      continue;
    }
    const isList = isSeq(root);
    for (const [index, node] of (isList ? root.items : [root]).entries()) {
      const value = values.of(node);
      const place = (isList ? [...document, `item ${index + 1}`] : document).join(', ');
      if (isList || value !== null) yield withinRecordLimit(recordOf(value, place), limits);
    }
  }
}
