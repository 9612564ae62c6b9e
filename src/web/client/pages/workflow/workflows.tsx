import { counted, formatCount } from '../../../../engine/events/amounts.js';
import type { WorkflowEntry } from '../../../protocol.js';
import { useSite } from '../../data/site.js';
import { Heading } from '../../parts/layout.js';
import { Empty, NotFound, Notice } from '../../parts/notices.js';
import { Status, toneOf } from '../../parts/status.js';
import { Time } from '../../parts/values.js';
import { type Route, to } from '../../routes.js';
import { ActionPanel } from './action-panel.js';
import { Graph } from './graph.js';

export function WorkflowsPage({ path: [name, action] }: Route) {
  const { catalog, source } = useSite();
  const workflow = catalog.workflows.find((each) => each.name === name);
  if (name !== undefined)
    return workflow ? <WorkflowPage workflow={workflow} chosen={action} /> : <NotFound what="workflow" />;
  return (
    <>
      <Heading
        title="Workflows"
        about={
          !source.live && (
            <>
              As they stood on <Time at={catalog.generated_at} />
            </>
          )
        }
      />
      {catalog.workflows.length === 0 && (
        <Empty title="This project has no workflow">
          Add an example with <code>agac init --example triage</code>.
        </Empty>
      )}
      <div class="cards">
        {catalog.workflows.map((each) => (
          <WorkflowCard key={each.name} workflow={each} />
        ))}
      </div>
    </>
  );
}

function WorkflowCard({ workflow: { name, description, actions, mistakes, state } }: { workflow: WorkflowEntry }) {
  const errors = mistakes.filter(({ severity }) => severity === 'error').length;
  return (
    <a class="card" href={to.workflows(name)}>
      <div class="row apart">
        <h2>{name}</h2>
        {errors > 0 ? <span class="status bad">{counted(errors, 'mistake')}</span> : <Status of={state.run?.status} />}
      </div>
      <p class="about">{description}</p>
      <span class="shares per-action">
        {actions.map((action) => (
          <span
            key={action.name}
            title={action.name}
            class={toneOf(state.actions.find((each) => each.name === action.name)?.status)}
          />
        ))}
      </span>
      <div class="row apart faint">
        <span>
          {counted(actions.length, 'action')}
          {state.reviews?.waiting ? ` · ${formatCount(state.reviews.waiting)} to review` : ''}
        </span>
        {state.run && <Time at={state.run.metadata.started_at} />}
      </div>
    </a>
  );
}

function WorkflowPage({ workflow, chosen }: { workflow: WorkflowEntry; chosen?: string }) {
  const { name, description, actions, mistakes, state } = workflow;
  const { run, reviews } = state;
  const action = actions.find((each) => each.name === chosen);
  const canReview = useSite().source.live && reviews !== null && reviews.waiting > 0;
  return (
    <>
      <Heading
        trail={[['Workflows', to.workflows()]]}
        title={name}
        beside={<Status of={run?.status} />}
        about={description}
      >
        {run ? (
          <a class="button" href={to.runs(name, run.metadata.invocation_id)}>
            Latest run
          </a>
        ) : (
          <span class="faint">
            Start it with <code>agac run -w {name}</code>
          </span>
        )}
        {canReview && (
          <a class="button primary" href={to.review(name)}>
            Review {counted(reviews.waiting, 'record')}
          </a>
        )}
      </Heading>
      {state.error && <Notice tone="bad">{state.error}</Notice>}
      {mistakes.map(({ severity, message, hint, place }) => (
        <Notice key={`${place} ${message}`} tone={severity === 'error' ? 'bad' : 'warn'}>
          <b>{message}</b> {hint} <span class="mono faint">{place}</span>
        </Notice>
      ))}
      <div class={action ? 'split' : undefined}>
        {actions.length > 0 && <Graph workflow={workflow} chosen={action?.name} />}
        {action && <ActionPanel key={action.name} workflow={workflow} action={action} />}
      </div>
    </>
  );
}
