import { basename, resolve } from 'node:path';
import { readSource } from '../../../sources/index.js';
import type { SourceItem } from '../../../sources/types.js';
import type { ReviewStore } from '../../../store/review-store.js';
import type { Plan } from '../../../workflow/plan.js';
import { admit, type Learner } from './admission.js';

export interface AddReport {
  added: number[];
  refused: { place: string; reason: string }[];
}

/** Admits each example in a file that is fit, and says why the others are not. */
export async function addExamples(plan: Plan, action: Learner, store: ReviewStore, path: string): Promise<AddReport> {
  const report: AddReport = { added: [], refused: [] };
  const offer = (item: Exclude<SourceItem, { kind: 'note' }>): number | string[] => {
    if (item.kind === 'broken') return [item.message];
    const { input, output } = item.data;
    if (input === undefined || output === undefined) return ['It needs an "input" and an "output"'];
    return admit(plan, action, store.examples, { origin: 'added', reviewId: null, recordId: null, input, output });
  };
  for await (const items of readSource({ absolutePath: resolve(path), relativePath: basename(path) }, {})) {
    store.durably(() => {
      for (const item of items.filter((each) => each.kind !== 'note')) {
        const outcome = offer(item);
        if (typeof outcome === 'number') report.added.push(outcome);
        else report.refused.push({ place: item.place, reason: outcome.join('; ') });
      }
    });
  }
  return report;
}
