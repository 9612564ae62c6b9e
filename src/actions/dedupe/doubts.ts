// What the summary says of clusters that may be wrong.

import { counted } from '../../engine/events/amounts.js';
import { whereIs } from '../../engine/events/catalog.js';
import type { Output } from '../../engine/step.js';
import type { Doubt } from '../doubts.js';
import { tiesIn } from './clustering/reasons.js';
import { type Clustering, MOST_ROUNDS } from './clustering/rounds.js';
import type { ModelMatcher } from './matcher.js';
import type { GroupTexts, Text } from './texts.js';
import type { DedupeAction } from './work.js';

export function warningsOfFailures(outputs: readonly Output[]): string[] {
  const failed = outputs.filter(({ rejection }) => rejection?.kind === 'failed').length;
  if (failed === 0 || failed === outputs.length) return [];
  return [
    `The clusters lack ${counted(failed, 'record')} that failed, so "size" and "first" may change once all succeed.`,
  ];
}

export function warningsOfModel(
  { hiddenDifferences }: GroupTexts,
  { isUnsettled }: Clustering,
  matcher: ModelMatcher,
): string[] {
  const warnings = matcher.calls
    .flat()
    .flatMap(({ warning }) => warning ?? [])
    .slice(0, 1);
  const [failedCheck] = matcher.failedChecks;
  if (failedCheck) {
    const checks = counted(matcher.failedChecks.length, 'check');
    warnings.push(
      `${checks} between clusters failed, so some duplicates may have stayed apart (${failedCheck.reason}).`,
    );
  }
  if (isUnsettled)
    warnings.push(`Some clusters were still growing after ${MOST_ROUNDS} rounds, and may be incomplete. Raise "k".`);
  if (hiddenDifferences > 0) {
    const hidden = `"contract.input" hides all that sets ${counted(hiddenDifferences, 'text')} apart from another`;
    const hint = 'Add a field to "query", or use "exact: true", which sends nothing.';
    warnings.push(`${hidden}, so the model may take them for duplicates. ${hint}`);
  }
  return warnings;
}

export function doubtOfTies(action: DedupeAction, group: GroupTexts, clustering: Clustering): Doubt | undefined {
  const ties = tiesIn(clustering);
  const [example] = ties;
  if (example === undefined) return undefined;
  const places = example.map(({ texts: [text = 0] }) => whereIs(group.aboutOf((group.texts[text] as Text).members[0])));
  return {
    message: `The model said both yes and no about ${counted(ties.length, 'pair')} of clusters, which stay apart, such as those of ${places.join(' and ')}`,
    location: action.locateKey('query'),
    hint: 'Say in "prompt" what counts as the same, or add a field to "query".',
  };
}
