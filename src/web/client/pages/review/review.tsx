import { useEffect, useState } from 'preact/hooks';
import { formatCount } from '../../../../engine/events/amounts.js';
import type { ReviewItem, ReviewList, WorkflowEntry } from '../../../protocol.js';
import { textOf } from '../../data/json.js';
import { useSite } from '../../data/site.js';
import type { Live } from '../../data/source.js';
import { useKeys } from '../../parts/keys.js';
import { Choice, Heading } from '../../parts/layout.js';
import { Empty, Notice } from '../../parts/notices.js';
import { labelOf, Status } from '../../parts/status.js';
import { go, type Route, to } from '../../routes.js';
import { ReviewForm } from './form.js';
import { useQueue } from './queue.js';

export function ReviewPage({ path: [name, id], query }: Route) {
  const { catalog, source } = useSite();
  const reviewed = catalog.workflows.filter(
    ({ actions, state }) => state.reviews || actions.some(({ is_review }) => is_review),
  );
  const usual = reviewed.find(({ state }) => state.reviews?.waiting) ?? reviewed[0];
  const workflow = name === undefined ? usual : reviewed.find((each) => each.name === name);
  const list = query.get('list') === 'decided' ? 'decided' : 'waiting';
  /** Counts how often the list has been fetched anew, and holds the record that it then started at. */
  const [outdated, setOutdated] = useState<{ times: number; at?: string | null }>({ times: 0, at: null });
  // The default workflow changes when its last record has been decided, which must not move the reviewer on.
  useEffect(() => {
    if (name === undefined && workflow) go(to.review(workflow.name, undefined, list), { replace: true });
  }, [name]);
  if (!source.live || workflow === undefined) {
    return (
      <Empty title="There is nothing to review here">
        Add an action with <code>kind: hitl</code> to a workflow, run it, and start <code>agac review</code>.
      </Empty>
    );
  }
  const onOutdated = async () => {
    const [first] = (await (source.live as Live).reviews(workflow.name, list)).items;
    setOutdated({ times: outdated.times + 1, at: first?.id });
    go(to.review(workflow.name, first?.id, list), { replace: true });
  };
  const { waiting = 0, decided = 0 } = workflow.state.reviews ?? {};
  return (
    <>
      <Heading title="Review">
        {reviewed.length > 1 && (
          <Choice
            label="Workflow"
            value={workflow.name}
            options={reviewed.map((each) => each.name)}
            onChoose={(other) => go(to.review(other))}
          />
        )}
        <nav class="chips" aria-label="Lists">
          <a href={to.review(workflow.name)} aria-current={list === 'waiting' || undefined}>
            {formatCount(waiting)} waiting
          </a>
          <a href={to.review(workflow.name, undefined, 'decided')} aria-current={list === 'decided' || undefined}>
            {formatCount(decided)} decided
          </a>
        </nav>
      </Heading>
      {outdated.at === id && (
        <Notice tone="warn">
          That was not saved: the record had changed, or had been decided elsewhere. This list is current.
        </Notice>
      )}
      <ReviewBrowser
        key={`${workflow.name} ${list} ${outdated.times}`}
        live={source.live}
        {...{ workflow, list, id, onOutdated }}
      />
    </>
  );
}

interface ReviewBrowserProps {
  live: Live;
  workflow: WorkflowEntry;
  list: ReviewList;
  id?: string;
  onOutdated(): void;
}

function ReviewBrowser({ live, workflow, list, id, onOutdated }: ReviewBrowserProps) {
  const { name, state } = workflow;
  const { items, hasMore, problem, loadMore, replace } = useQueue(live, name, list, id, state.reviews?.[list] ?? 0);
  const [latest, setLatest] = useState<ReviewItem>();
  const show = (item?: ReviewItem) => go(to.review(name, item?.id, list), { replace: true });
  const isOpen = (item: ReviewItem) => list === 'decided' || item.decision === null;
  const current = id === undefined ? items?.find(isOpen) : items?.find((item) => item.id === id);
  const index = current && items ? items.indexOf(current) : (items?.length ?? 0);

  useEffect(() => {
    if (id === undefined && current) show(current);
    if (hasMore && items && index >= items.length - 5) loadMore();
    document.querySelector('.index [aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }, [current?.id, id, items?.length]);
  const step = (by: number) => items?.[index + by] && show(items[index + by]);
  useKeys({ j: () => step(1), k: () => step(-1) });

  const onDecided = (item: ReviewItem) => {
    replace(item);
    setLatest(item);
    const others = [...(items ?? []).slice(index + 1), ...(items ?? []).slice(0, index)];
    if (list === 'waiting') show(others.find(isOpen));
  };
  if (items === undefined) return problem ? <Notice tone="bad">{problem}</Notice> : null;
  return (
    <div class={items.length > 0 ? 'browser review' : undefined}>
      <nav class="index" aria-label="Records" hidden={items.length === 0}>
        {items.map((item) => (
          <a
            key={item.id}
            href={to.review(name, item.id, list)}
            aria-current={item === current || undefined}
            tabIndex={item === current ? 0 : -1}
          >
            <b class="cut">{titleOf(item, workflow)}</b>
            <span class="row apart tight">
              <span class="faint cut">{item.where}</span>
              {item.decision && <Status of={item.decision.status} />}
            </span>
          </a>
        ))}
        {hasMore && (
          <button type="button" class="link" onClick={loadMore}>
            Show more
          </button>
        )}
      </nav>
      <div>
        <p class="unseen" role="status">
          {latest?.decision && `${labelOf(latest.decision.status)} and saved: ${latest.where}`}
        </p>
        {current ? (
          <ReviewForm
            key={current.id}
            live={live}
            workflow={name}
            item={current}
            onDecided={onDecided}
            onOutdated={onOutdated}
          />
        ) : (
          <EmptyList workflow={workflow} list={list} isGone={id !== undefined} />
        )}
      </div>
    </div>
  );
}

function titleOf({ action, fields }: ReviewItem, { actions }: WorkflowEntry): string {
  const field = fields.find(({ value }) => typeof value === 'string' && value !== '') ?? fields[0];
  const text = field?.is_text ? textOf(field.value) : `${field?.name ?? action}: ${textOf(field?.value)}`;
  const isOneOfSeveral = actions.filter(({ is_review }) => is_review).length > 1;
  return `${isOneOfSeveral ? `${action} · ` : ''}${text.slice(0, 80)}`;
}

function EmptyList({
  workflow: { name, state },
  list,
  isGone,
}: {
  workflow: WorkflowEntry;
  list: ReviewList;
  isGone: boolean;
}) {
  if (isGone) {
    return (
      <Empty title="This record no longer waits">
        It has changed since. <a href={to.review(name)}>Go to those that do.</a>
      </Empty>
    );
  }
  if (list === 'decided') return <Empty title="Nothing has been decided yet" />;
  if (state.run?.status === 'running')
    return <Empty title="Nothing waits just now">Records appear here as the run gets to them.</Empty>;
  return (
    <Empty title="Nothing waits for review">
      Every decision is saved. The workflow goes on from them at the next <code>agac run -w {name}</code>, or at once if
      a run is waiting.
    </Empty>
  );
}
