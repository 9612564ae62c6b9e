import { rmSync } from 'node:fs';
import type { ReviewSession } from '../actions/review/session.js';
import { withUnreachableFiles } from '../engine/inputs/faults.js';
import type { Listed } from '../engine/inputs/kind.js';
import { upstreamManifestOf } from '../engine/inputs/workflow.js';
import { removeUnfinished, writeAtomically } from '../outputs/atomic-file.js';
import { saveRendered } from '../outputs/rendered.js';
import type { Store } from '../store/store.js';
import type { Action, Plan } from '../workflow/plan.js';
import {
  type AlignedFiles,
  alignActions,
  alignFiles,
  alignReviews,
  formerSourcesOf,
  markOutOfDate,
} from './align-store.js';

interface PreparedStore {
  files: AlignedFiles;
  removedActions: string[];
  notices: { notice: string; file?: string }[];
}

/** Brings the store in line with the plan and the input as they are now. */
export function prepareStore(
  { plan, selected, store, reviews }: { plan: Plan; selected: readonly Action[]; store: Store; reviews: ReviewSession },
  { listed, fresh, renames }: { listed: Listed; fresh: readonly string[]; renames: ReadonlyMap<string, string> },
  deletesStale: boolean,
): PreparedStore {
  const passedOver = listed.unread.filter(({ isUnreachable }) => !isUnreachable);
  const notices: PreparedStore['notices'] = passedOver.map(({ relativePath, reason }) => ({
    notice: `Not read: ${reason}`,
    file: relativePath,
  }));
  for (const [before, now] of renames)
    notices.push({
      notice: `"${now}" is taken for "${before}" under a new name, and keeps its answers, decisions and examples.`,
    });
  const formerSources = formerSourcesOf(store, plan);
  if (formerSources.length > 0) {
    const [now, before] = [plan.sources.map(({ id }) => id), formerSources].map((ids) =>
      ids.map((id) => id.replace(/^folder:/, '')).join(', '),
    );
    notices.push({
      notice: `The outputs now show ${now} instead of ${before}. All answers are kept, so switching back costs nothing.`,
    });
  }
  const removedActions = alignActions(store, plan, selected, deletesStale || formerSources.length > 0);
  if (fresh.length > 0) markOutOfDate(store, plan, fresh);
  alignReviews(store, plan, reviews.beginPass());
  const inputs = withUnreachableFiles(plan, listed, store.files.all());
  return { files: alignFiles(store, plan, inputs, deletesStale), removedActions, notices };
}

export function writeProjectFiles(plan: Plan): void {
  const { status, manifest, runResults, upstreamManifest, rendered } = plan.layout;
  for (const path of [status, manifest, runResults, upstreamManifest, rendered]) removeUnfinished(path);
  saveRendered(plan.layout.rendered, plan.rendered);
  const upstream = upstreamManifestOf(plan);
  if (upstream) writeAtomically(plan.layout.upstreamManifest, `${JSON.stringify(upstream, null, 2)}\n`);
  else rmSync(plan.layout.upstreamManifest, { force: true });
}
