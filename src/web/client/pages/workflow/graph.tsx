import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { formatCompact, formatCount } from '../../../../engine/events/amounts.js';
import type { ActionEntry, ActionSummary, WorkflowEntry } from '../../../protocol.js';
import { DispositionBar, Status, toneOf } from '../../parts/status.js';
import { to } from '../../routes.js';
import { type Box, layOutGraph, shortInput } from './graph-layout.js';

/** Below this scale the text is too small, so the graph scrolls instead. */
const SMALLEST_SCALE = 0.65;

export function Graph({ workflow, chosen }: { workflow: WorkflowEntry; chosen?: string }) {
  const { name, actions, state } = workflow;
  const frame = useRef<HTMLElement>(null);
  const [room, setRoom] = useState(0);
  useLayoutEffect(() => {
    const element = frame.current as HTMLElement;
    const observer = new ResizeObserver(() => requestAnimationFrame(() => setRoom(element.clientWidth)));
    observer.observe(element);
    setRoom(element.clientWidth);
    return () => observer.disconnect();
  }, []);

  const [across, down] = useMemo(() => [layOutGraph(actions, 'LR'), layOutGraph(actions, 'TB')], [actions]);
  const { width, height, boxes, edges } = across.width <= Math.max(room, down.width) ? across : down;
  const scale = Math.min(1, Math.max(SMALLEST_SCALE, room / width));
  useLayoutEffect(() => {
    const box = boxes.find((each) => each.name === chosen) ?? boxes[0];
    if (box) frame.current?.scrollTo({ left: (box.left + box.width / 2) * scale - room / 2 });
  }, [room]);

  return (
    <section class="graph" ref={frame} aria-label="The graph of actions">
      <div class="sheet" style={{ width: `${width}px`, height: `${height}px`, zoom: scale }}>
        <svg width={width} height={height} aria-hidden="true">
          <marker
            id="arrow"
            viewBox="0 0 8 8"
            refX="8"
            refY="4"
            markerWidth="7"
            markerHeight="7"
            markerUnits="userSpaceOnUse"
            orient="auto"
          >
            <path d="M0,0 L8,4 L0,8 z" />
          </marker>
          {edges.map((edge) => (
            <path
              key={`${edge.from} ${edge.to}`}
              class={`edge${edge.isRead ? ' read' : ''}${[edge.from, edge.to].includes(chosen ?? '') ? ' chosen' : ''}`}
              d={edge.path}
              marker-end="url(#arrow)"
            />
          ))}
        </svg>
        {boxes.map((box) => {
          const action = actions.find((each) => each.name === box.name);
          const summary = state.actions.find((each) => each.name === box.name);
          const waiting = state.run?.open_reviews.find((each) => each.action === box.name)?.records ?? 0;
          if (action)
            return (
              <ActionBox
                key={box.name}
                {...{ box, action, summary, waiting }}
                workflow={name}
                isChosen={box.name === chosen}
              />
            );
          return (
            <a
              key={box.name}
              class="node input"
              style={placeOf(box)}
              href={to.records(name, 'source')}
              title={box.name}
            >
              {shortInput(box.name)}
            </a>
          );
        })}
      </div>
    </section>
  );
}

interface ActionBoxProps {
  workflow: string;
  box: Box;
  action: ActionEntry;
  summary?: ActionSummary;
  /** Counts the records that wait for a reviewer. */
  waiting: number;
  isChosen: boolean;
}

function ActionBox({ workflow, box, action, summary, waiting, isChosen }: ActionBoxProps) {
  const {
    passthrough = 0,
    skipped = 0,
    filtered = 0,
    failed = 0,
    exhausted = 0,
    unprocessed = 0,
  } = summary?.dispositions ?? {};
  const failures = failed + exhausted;
  const hasLosses = summary?.status === 'completed_with_failures';
  // Failures are marked at the action where they happened, and not again at every later action.
  const loss = failures > 0 ? `${formatCompact(failures)} failed` : `${formatCompact(unprocessed)} left out`;
  const tone = failures > 0 ? 'bad' : toneOf(summary?.status);
  return (
    <a
      class={`node ${tone}`}
      style={placeOf(box)}
      href={to.workflows(workflow, isChosen ? undefined : action.name)}
      aria-current={isChosen || undefined}
      title={action.name}
    >
      <span class="row apart tight">
        <b class="cut">{action.name}</b>
        <span class="kind">{action.kind}</span>
      </span>
      <span class="row apart tight">
        {hasLosses ? <span class={`status ${tone}`}>{loss}</span> : <Status of={summary?.status} />}
        {summary && (
          <span class="counts cut">
            {waiting > 0 ? `${formatCount(waiting)} wait` : `${formatCount(passthrough + skipped + filtered)} done`}
          </span>
        )}
      </span>
      <DispositionBar dispositions={summary?.dispositions} />
    </a>
  );
}

function placeOf({ left, top, width, height }: Box) {
  return { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` };
}
