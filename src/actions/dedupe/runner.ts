import { counted } from '../../engine/events/amounts.js';
import type { Success } from '../../engine/step.js';
import type { Resources, StepRunner } from '../kind.js';
import { Verdicts } from '../matching/verdicts.js';
import { stepsTowards } from './clustering/reasons.js';
import { type Clustering, clusterInRounds, MOST_ROUNDS } from './clustering/rounds.js';
import { ModelMatcher } from './matcher.js';
import { type ClusterText, MemberOutputs } from './outputs.js';
import { GroupTexts, type Text } from './texts.js';
import type { DedupeAction } from './work.js';

export function dedupeRunner(action: DedupeAction, resources: Resources): StepRunner {
  const { work } = action;
  const { judging } = work;
  const verdicts = judging && new Verdicts(action, { ...work, judging }, resources);

  return async (step, context) => {
    const group = await GroupTexts.of(action, step, resources.plan, context.rehearsal !== undefined);
    const outputs = new MemberOutputs(action, step, group);
    for (const [member, failure] of group.failures) outputs.addFailed(member, failure);
    for (const member of group.blanks) outputs.addBlank(member);
    if (verdicts === undefined) {
      for (const text of group.texts) outputs.addCluster([text]);
      return resultOf(group, outputs, []);
    }

    const matcher = new ModelMatcher(action, group, verdicts, context);
    const clustering = await clusterInRounds(group.texts.length, work.k, matcher);
    if (clustering.kind !== 'clusters') return clustering;
    addClusters(outputs, group, clustering, matcher);
    const calls = [...matcher.calls.flat(), ...matcher.failures.values(), ...matcher.failedChecks];
    const answers = [...new Set(calls.flatMap((call) => call.answers ?? []))];
    return { ...resultOf(group, outputs, doubtsOf(group, clustering, matcher)), answers };
  };
}

function addClusters(outputs: MemberOutputs, group: GroupTexts, clustering: Clustering, matcher: ModelMatcher): void {
  const textAt = (position: number) => group.texts[position] as Text;
  const yesOf = (record: number, other: number) => matcher.calls[record]?.find(({ same }) => same.includes(other));

  for (const { texts } of clustering.clusters.all()) {
    const first = texts.reduce((one, other) => (textAt(one).members[0] < textAt(other).members[0] ? one : other));
    const failure = matcher.failures.get(first);
    if (failure) {
      for (const member of textAt(first).members) outputs.addFailed(member, failure);
      continue;
    }
    const others = [...stepsTowards(first, clustering)].map(([text, to]): ClusterText => {
      const { answers = [] } = yesOf(text, to) ?? yesOf(to, text) ?? {};
      return { ...textAt(text), call: matcher.calls[text]?.[0], link: { to: textAt(to), answers } };
    });
    const isKnown = !texts.some((text) => matcher.unknown.has(text));
    outputs.addCluster([{ ...textAt(first), call: matcher.calls[first]?.[0] }, ...others], isKnown);
  }
}

function resultOf({ violations }: GroupTexts, { all: outputs }: MemberOutputs, doubts: readonly string[]): Success {
  const failed = outputs.filter(({ rejection }) => rejection?.kind === 'failed').length;
  const ofFailures = `The clusters lack ${counted(failed, 'record')} that failed, so "size" may be too low and "first" may move once all succeed.`;
  const warnings = failed > 0 && failed < outputs.length ? [ofFailures, ...doubts] : doubts;
  return { kind: 'outputs', outputs, isSplit: true, violations, warning: warnings.join(' ') || undefined };
}

function doubtsOf({ hiddenDifferences }: GroupTexts, { isUnsettled }: Clustering, matcher: ModelMatcher): string[] {
  const doubts = [matcher.calls.flat().find(({ warning }) => warning)?.warning ?? []].flat();
  const [failedCheck] = matcher.failedChecks;
  if (failedCheck) {
    const checks = counted(matcher.failedChecks.length, 'check');
    doubts.push(`${checks} between clusters failed, so some duplicates may have stayed apart (${failedCheck.reason}).`);
  }
  if (isUnsettled) {
    doubts.push(`Some clusters were still growing after ${MOST_ROUNDS} rounds, and may be incomplete. Raise "k".`);
  }
  if (hiddenDifferences > 0) {
    doubts.push(
      `"contract.input" hides all that sets ${counted(hiddenDifferences, 'text')} apart from another, so the model may take them for duplicates. Add a field to "query", or use "exact: true", which sends nothing.`,
    );
  }
  return doubts;
}
