import { counted, formatCompact, formatCost, formatCount, formatSeconds } from '../../../../engine/events/amounts.js';
import { undeliveredOf } from '../../../../outputs/sinks/report.js';
import type { RunResults } from '../../../protocol.js';
import { useSite } from '../../data/site.js';
import { Figures, Heading, Section, Table } from '../../parts/layout.js';
import { Notice } from '../../parts/notices.js';
import { Status, toneOf } from '../../parts/status.js';
import { Text, Time } from '../../parts/values.js';
import { to } from '../../routes.js';

type Result = RunResults['results'][number];

export function totalsOf({ results }: RunResults): { made: number; reused: number; failed: number } {
  const sum = (count: (result: Result) => number) => results.reduce((total, result) => total + count(result), 0);
  return {
    made: sum(({ calls_made }) => calls_made),
    reused: sum(({ calls_reused }) => calls_reused),
    failed: sum(failuresOf),
  };
}

function failuresOf({ dispositions }: Result): number {
  return dispositions.failed + dispositions.exhausted;
}

export function RunPage({ run, isLatest }: { run: RunResults; isLatest: boolean }) {
  const { workflow_name: workflow, invocation_id, started_at } = run.metadata;
  const { made, reused, failed } = totalsOf(run);
  const share = made + reused === 0 ? '' : ` (${Math.floor((100 * reused) / (made + reused))}%)`;
  return (
    <>
      <Heading
        trail={[
          ['Runs', to.runs()],
          [workflow, to.runs(workflow)],
        ]}
        title={<Time at={started_at} />}
        beside={<Status of={run.status} />}
        about={<span class="mono">{invocation_id}</span>}
      >
        <a class="button" href={to.workflows(workflow)}>
          Graph
        </a>
      </Heading>
      {run.error && (
        <Notice tone="bad">
          <b>{run.error.message}</b> {run.error.hint}
        </Notice>
      )}
      <Figures
        of={{
          Time: formatSeconds(run.elapsed_time, 1),
          'Calls made': formatCount(made),
          Reused: `${formatCount(reused)}${share}`,
          Failed: formatCount(failed),
          Tokens: formatCompact(run.total_tokens),
          Cost: formatCost(run.cost),
        }}
      />
      <Causes
        title="Failures, by cause"
        tone="bad"
        run={run}
        causes={run.failures}
        linkTo={isLatest ? failedRecords : undefined}
      />
      <Causes title="Not delivered" tone="bad" run={run} causes={undeliveredOf(run.sinks)} />
      <Causes title="Worth a look" tone="warn" run={run} causes={run.warnings} />
      <Causes
        title="Contracts broken"
        tone="warn"
        run={run}
        causes={run.violations}
        unit="time"
        linkTo={isLatest ? violatingRecords : undefined}
      />
      <Section title="Timeline">
        <Table
          titles={['Action', 'Status', 'When it ran']}
          numberTitles={['Time', 'Records', 'Calls', 'Reused', 'Failed', 'Tokens', 'Cost']}
        >
          {run.results.map((result) => (
            <ActionRow key={result.action_name} run={run} result={result} />
          ))}
        </Table>
      </Section>
    </>
  );
}

function ActionRow({ run, result }: { run: RunResults; result: Result }) {
  const { action_name: name, timing, execution_time: seconds } = result;
  const start =
    timing.started_at === null
      ? undefined
      : (Date.parse(timing.started_at) - Date.parse(run.metadata.started_at)) / 1000;
  const percent = (time: number) => `${(100 * time) / (run.elapsed_time || 1)}%`;
  return (
    <tr>
      <td class="whole">
        <a href={to.workflows(run.metadata.workflow_name, name)}>{name}</a>
      </td>
      <td>
        <Status of={result.status} />
      </td>
      <td class="timeline">
        <div>
          {start !== undefined && (
            <span
              class={toneOf(result.status)}
              style={{ left: percent(start), width: percent(seconds) }}
              title={`From ${formatSeconds(start)}`}
            />
          )}
        </div>
      </td>
      <td class="number">{formatSeconds(seconds, 1)}</td>
      <td class="number">{formatCount(result.record_count)}</td>
      <td class="number">{formatCount(result.calls_made)}</td>
      <td class="number">{formatCount(result.calls_reused)}</td>
      <td class={failuresOf(result) > 0 ? 'number bad' : 'number'}>{formatCount(failuresOf(result))}</td>
      <td class="number">{result.model && formatCompact(result.total_tokens)}</td>
      <td class="number">{result.model && formatCost(result.cost)}</td>
    </tr>
  );
}

interface CausesProps {
  title: string;
  tone: string;
  run: RunResults;
  causes: RunResults['failures'];
  unit?: string;
  /** The store holds only the latest run's records. */
  linkTo?(message: string): { disposition?: string; search?: string };
}

function Causes({ title, tone, run, causes, unit = 'record', linkTo }: CausesProps) {
  const { with_data } = useSite().catalog;
  if (causes.length === 0) return null;
  return (
    <Section title={title}>
      <ul class="list">
        {causes.map(({ action, message, hint, count, examples }, index) => (
          <li key={index}>
            <div class="row apart">
              <span>
                <b class={tone}>{action === null ? counted(count, 'time') : counted(count, unit)}</b>
                {action !== null && ` in ${action}`}
              </span>
              {linkTo && with_data && action !== null && (
                <a href={to.records(run.metadata.workflow_name, action, linkTo(message))}>See the records</a>
              )}
            </div>
            <Text text={message} />
            {hint && <p class="faint">{hint}</p>}
            {examples.length > 0 && <p class="faint mono">{examples.join(' · ')}</p>}
          </li>
        ))}
      </ul>
    </Section>
  );
}

function failedRecords(message: string) {
  return { disposition: message.startsWith('No valid answer') ? 'exhausted' : 'failed' };
}

/** A cause starts with the name of its rule. */
function violatingRecords(message: string) {
  return { search: /^\w+/.exec(message)?.[0] };
}
