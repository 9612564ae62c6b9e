import { formatCompact, formatCost, formatCount, formatSeconds } from '../../../../engine/events/amounts.js';
import { useSite } from '../../data/site.js';
import { Choice, Heading, Table } from '../../parts/layout.js';
import { NoRuns, NotFound } from '../../parts/notices.js';
import { Status } from '../../parts/status.js';
import { Time } from '../../parts/values.js';
import { go, type Route, to } from '../../routes.js';
import { RunPage, totalsOf } from './run.js';

const EVERY_WORKFLOW = 'All';

export function RunsPage({ path: [workflow, id] }: Route) {
  const { workflows } = useSite().catalog;
  const runs = workflows
    .filter(({ name }) => workflow === undefined || name === workflow)
    .flatMap((each) => each.runs)
    .sort((first, second) => second.metadata.started_at.localeCompare(first.metadata.started_at));
  if (id !== undefined) {
    const run = runs.find(({ metadata }) => metadata.invocation_id === id);
    return run ? <RunPage run={run} isLatest={run === runs[0]} /> : <NotFound what="run" />;
  }
  return (
    <>
      <Heading title="Runs">
        <Choice
          label="Workflow"
          value={workflow ?? EVERY_WORKFLOW}
          options={[EVERY_WORKFLOW, ...workflows.map(({ name }) => name)]}
          onChoose={(name) => go(to.runs(name === EVERY_WORKFLOW ? undefined : name))}
        />
      </Heading>
      {runs.length === 0 ? (
        <NoRuns workflow={workflow} />
      ) : (
        <Table
          titles={['Started', 'Workflow', 'Status']}
          numberTitles={['Time', 'Calls', 'Reused', 'Failed', 'Tokens', 'Cost']}
        >
          {runs.map((run) => {
            const { workflow_name, invocation_id, started_at, partial } = run.metadata;
            const { made, reused, failed } = totalsOf(run);
            return (
              <tr key={invocation_id}>
                <td class="whole">
                  <a href={to.runs(workflow_name, invocation_id)}>
                    <Time at={started_at} />
                  </a>
                </td>
                <td class="whole">
                  {workflow_name} {partial && <span class="kind">part</span>}
                </td>
                <td>
                  <Status of={run.status} />
                </td>
                <td class="number">{formatSeconds(run.elapsed_time, 1)}</td>
                <td class="number">{formatCount(made)}</td>
                <td class="number">{formatCount(reused)}</td>
                <td class={failed > 0 ? 'number bad' : 'number'}>{formatCount(failed)}</td>
                <td class="number">{formatCompact(run.total_tokens)}</td>
                <td class="number">{formatCost(run.cost)}</td>
              </tr>
            );
          })}
        </Table>
      )}
    </>
  );
}
