import { counted, formatCost } from '../../engine/events/amounts.js';
import type { Elsewhere } from '../../run/clean/elsewhere.js';
import type { Loss } from '../../run/clean/losses.js';
import type { Unused } from '../../run/clean/unused.js';
import type { Stream } from './streams.js';

/** Says what `clean --unused` is about to remove. */
export function printUnused(stream: Stream, unused: Unused): void {
  const { outdated, other_models, other_inputs, tests } = unused.answers;
  const some = (count: number, noun: string, rest: string) => (count > 0 ? [`${counted(count, noun)}${rest}`] : []);
  const paid = (loss: Loss, what: string) => some(loss.answers, 'answer', ` ${what}, ${costOf(loss)}`);
  const lines = [
    ...paid(outdated, 'to records or prompts that have changed or gone'),
    ...paid(other_models, 'of other models'),
    ...paid(other_inputs, 'to other inputs'),
    ...paid(tests, 'of tests'),
    ...some(unused.code_results, 'result', ' of tools and scripts'),
    ...some(unused.decisions, 'review decision', ''),
    ...some(unused.examples, 'example', ' learnt from reviews'),
    ...some(unused.undelivered, 'undelivered record', ''),
    ...some(unused.appended_rows, 'earlier row', ' of a JSON, Excel or Parquet sink, left out when it is next written'),
    ...(unused.site ? ['the site in artefact/, which was generated with data'] : []),
    'the events, messages and log lines of its runs',
  ];
  stream.line(`No current record of "${unused.workflow}" rests on:`);
  for (const line of lines) stream.line(`  ${line}`);
}

export function printElsewhere(stream: Stream, { sink_files, other_sinks, downstream }: Elsewhere): void {
  const lines = [
    ...[...sink_files, ...other_sinks].map((sink) => `the sink ${sink}`),
    ...downstream.map(
      ({ workflow, store }) => `${store}, until \`agac run -w ${workflow}\` and \`agac clean --unused -w ${workflow}\``,
    ),
  ];
  if (lines.length > 0) stream.line('Erased records may still lie in:');
  for (const line of lines) stream.line(`  ${line}`);
}

function costOf({ answers, cost, unpriced }: Loss): string {
  if (unpriced === answers) return 'at an unknown price';
  return `which cost ${formatCost(cost)}${unpriced > 0 ? ` without ${unpriced} at an unknown price` : ''}`;
}
