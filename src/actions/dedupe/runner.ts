import type { Success } from '../../engine/step.js';
import { reportDoubt } from '../doubts.js';
import type { Resources, StepRunner } from '../kind.js';
import { Verdicts } from '../matching/verdicts.js';
import { stepsTowards } from './clustering/reasons.js';
import { type Clustering, clusterInRounds } from './clustering/rounds.js';
import { doubtOfTies, warningsOfFailures, warningsOfModel } from './doubts.js';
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
    const doubt = context.rehearsal ? undefined : doubtOfTies(action, group, clustering);
    if (doubt) reportDoubt(doubt, step, resources);
    const calls = [...matcher.calls.flat(), ...matcher.failures.values(), ...matcher.failedChecks];
    const answers = [...new Set(calls.flatMap((call) => call.answers ?? []))];
    return { ...resultOf(group, outputs, warningsOfModel(group, clustering, matcher)), answers };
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

function resultOf({ violations }: GroupTexts, { all: outputs }: MemberOutputs, ofModel: readonly string[]): Success {
  const warning = [...warningsOfFailures(outputs), ...ofModel].join(' ') || undefined;
  return { kind: 'outputs', outputs, isSplit: true, violations, warning };
}
