import { newTurnsOf } from '../../../../outputs/inspect/attempts.js';
import { labelOfPart, outlineOfParts } from '../../../../outputs/inspect/parts.js';
import type { NextStep, RecordEntry } from '../../../protocol.js';
import { isObject } from '../../data/json.js';
import { useLoading } from '../../data/loading.js';
import { useSite } from '../../data/site.js';
import { Heading, Section, Table } from '../../parts/layout.js';
import { NoData, NotFound, Notice } from '../../parts/notices.js';
import { Passages } from '../../parts/passage.js';
import { Status, toneOf } from '../../parts/status.js';
import { Fields, Text } from '../../parts/values.js';
import { type Route, to } from '../../routes.js';
import { type LineageEntry, loadLineage } from './lineage.js';

export function LineagePage({ path: [workflow = '', id = ''], query }: Route) {
  const { source, catalog } = useSite();
  const link = { id, tree: Number(query.get('tree')) || undefined };
  const {
    value: entries = [],
    problem,
    isDone,
  } = useLoading([workflow, id], () => loadLineage(source, workflow, link));
  const [record] = entries;
  if (!catalog.with_data) return <NoData />;
  if (problem) return <Notice tone="bad">{problem}</Notice>;
  if (record === undefined) return isDone ? <NotFound what="record" /> : null;
  return (
    <div class="reading">
      <Heading
        trail={[
          [record.workflow, to.workflows(record.workflow)],
          [record.action, to.records(record.workflow, record.action)],
        ]}
        title={`Record ${record.id.slice(0, 8)}`}
        beside={<Status of={record.disposition} />}
        about={whereIs(record)}
      />
      <Passages entries={entries} />
      <Section title="Lineage, back to the source">
        <ol class="lineage">
          {entries.map((entry) => (
            <LineageCard key={entry.id} entry={entry} isFirst={entry === record} workflow={workflow} />
          ))}
        </ol>
      </Section>
      {record.next.length > 0 && (
        <Section title="What became of it">
          <ul class="list">
            {record.next.map((step, index) => (
              <NextStepItem key={index} workflow={record.workflow} step={step} />
            ))}
            {record.has_more_next && <li class="faint">And more, in the records of these actions.</li>}
          </ul>
        </Section>
      )}
    </div>
  );
}

function whereIs({ file, place }: LineageEntry): string {
  return place === '' ? file : `${file}, ${place}`;
}

function NextStepItem({ workflow, step }: { workflow: string; step: NextStep }) {
  return (
    <li>
      <div class="row">
        <b>{step.action}</b>
        <Status of={step.disposition} />
        <span class="faint grow">{step.reason}</span>
        {step.record && (
          <a class="mono" href={to.record(workflow, step.record)}>
            {step.record.id.slice(0, 8)}
          </a>
        )}
      </div>
      <Attempts attempts={step.attempts} isOpen={false} />
    </li>
  );
}

function LineageCard({ entry, isFirst, workflow }: { entry: LineageEntry; isFirst: boolean; workflow: string }) {
  const { action, disposition, reason, content, passthrough, parents, metadata } = entry;
  const isSource = action === 'source';
  const outline = outlineOfParts(metadata);
  const { error: _error, reason: _reason, ...details } = metadata;
  if (outline.length > 0) delete details.parts;
  return (
    <li class={toneOf(disposition)}>
      <article class="card" aria-label={action}>
        <div class="row apart">
          <div class="row">
            <h2>{entry.workflow === workflow ? action : `${entry.workflow} / ${action}`}</h2>
            {isSource ? <span class="faint">{whereIs(entry)}</span> : <Status of={disposition} />}
          </div>
          <a class="mono" href={to.record(entry.workflow, entry)} title={entry.id}>
            {entry.id.slice(0, 8)}
          </a>
        </div>
        {reason && (
          <Notice tone={toneOf(disposition) === 'bad' ? 'bad' : 'plain'}>
            <Text text={reason} />
          </Notice>
        )}
        {(disposition === 'passthrough' || isSource) && (
          <Fields of={isObject(content) ? { ...content, ...passthrough } : content} />
        )}
        {entry.violations.length > 0 && (
          <Table titles={['Contract rule', 'Severity', 'Outcome', 'What was wrong']}>
            {entry.violations.map(({ rule, severity, outcome, message }, index) => (
              <tr key={index}>
                <td class="mono whole">{rule}</td>
                <td class={severity === 'high' ? 'whole bad' : 'whole'}>{severity}</td>
                <td class="whole">{outcome}</td>
                <td>
                  <div class="cell wide" title={message}>
                    {message}
                  </div>
                </td>
              </tr>
            ))}
          </Table>
        )}
        {outline.length > 0 && (
          <details open={isFirst}>
            <summary>Answered in parts</summary>
            <Text text={outline.join('\n')} isCode />
          </details>
        )}
        <Attempts attempts={entry.attempts} isOpen={isFirst && outline.length === 0} />
        {Object.keys(details).length > 0 && (
          <details>
            <summary>Metadata</summary>
            <Fields of={details} />
          </details>
        )}
        {parents.length > 1 && (
          <p class="faint">
            From{' '}
            {parents.map((parent) => (
              <a key={parent.id} class="tag" href={to.record(entry.workflow, parent)}>
                {parent.id.slice(0, 8)}
              </a>
            ))}
            {entry.has_more_parents && 'and more'}
          </p>
        )}
      </article>
    </li>
  );
}

function Attempts({ attempts, isOpen }: { attempts: RecordEntry['attempts']; isOpen: boolean }) {
  return (
    <>
      {attempts.map(({ attempt, model, response, error, part }, index) => (
        <details key={index} class="attempt" open={isOpen}>
          <summary>
            {attempts.length > 1 ? `Attempt ${attempt}` : 'Prompt and answer'} <span class="faint">{model}</span>
            {part !== undefined && <span class="faint">, {labelOfPart(part)}</span>}
          </summary>
          {newTurnsOf(attempts, index).map(({ label, message: { content, attachments = [] } }, turn) => (
            <div key={turn} class="turn">
              <h4>{label === 'user' ? 'prompt' : label}</h4>
              {attachments.map(({ filename }) => (
                <span key={filename} class="tag">
                  {filename}
                </span>
              ))}
              <Text text={content} isCode />
            </div>
          ))}
          <div class="turn">
            <h4>{response === null ? 'error' : 'answer'}</h4>
            <Text text={response ?? error ?? ''} isCode />
          </div>
        </details>
      ))}
    </>
  );
}
