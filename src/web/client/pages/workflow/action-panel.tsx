import { useEffect, useRef } from 'preact/hooks';
import { counted, formatCount } from '../../../../engine/events/amounts.js';
import type { ActionEntry, WorkflowEntry } from '../../../protocol.js';
import { stringifyJson } from '../../data/json.js';
import { FieldTable } from '../../parts/field-table.js';
import { useKeys } from '../../parts/keys.js';
import { Section } from '../../parts/layout.js';
import { labelOf, nonZeroCounts, Status, toneOf } from '../../parts/status.js';
import { Fields, Pair, Pairs, Text } from '../../parts/values.js';
import { go, to } from '../../routes.js';
import { shortInput } from './graph-layout.js';

export function ActionPanel({ workflow, action }: { workflow: WorkflowEntry; action: ActionEntry }) {
  const { name, guard, schema, schema_id } = action;
  const summary = workflow.state.actions.find((each) => each.name === name);
  const outputs = [...(action.output_fields ?? []), ...action.passthrough_fields];
  const panel = useRef<HTMLElement>(null);
  useEffect(() => panel.current?.focus({ preventScroll: true }), []);
  const close = () => {
    document.querySelector<HTMLElement>('.node[aria-current]')?.focus();
    go(to.workflows(workflow.name));
  };
  useKeys({ Escape: close });

  const linksTo = (names: readonly string[]) =>
    names.map((other) => {
      const isAction = workflow.actions.some((each) => each.name === other);
      return (
        <a
          key={other}
          class="tag"
          href={isAction ? to.workflows(workflow.name, other) : to.records(workflow.name, 'source')}
        >
          {shortInput(other)}
        </a>
      );
    });
  return (
    <aside class="panel" ref={panel} tabIndex={-1} aria-label={`The action ${name}`}>
      <div class="row apart tight">
        <div class="row">
          <h2>{name}</h2>
          <Status of={summary?.status} />
        </div>
        <button type="button" class="icon" aria-label="Close" title="Close (Esc)" onClick={close}>
          ✕
        </button>
      </div>
      {action.intent && <p class="about">{action.intent}</p>}
      {summary && (
        <div class="chips">
          <a href={to.records(workflow.name, name)}>{counted(summary.record_count, 'record')}</a>
          {nonZeroCounts(summary.dispositions).map(([disposition, count]) => (
            <a key={disposition} class={toneOf(disposition)} href={to.records(workflow.name, name, { disposition })}>
              {formatCount(count)} {labelOf(disposition).toLowerCase()}
            </a>
          ))}
        </div>
      )}
      <Pairs>
        <Pair name="Done by">
          {action.runs} <span class="kind">{action.kind}</span>
        </Pair>
        <Pair name="Runs on">{linksTo(action.dependencies)}</Pair>
        {action.reads.length > 0 && <Pair name="Also reads">{linksTo(action.reads)}</Pair>}
        <Pair name="Granularity">{action.granularity}</Pair>
        {guard && (
          <Pair name="Guard">
            <code>{guard.condition}</code> <span class="faint">else {guard.on_false}</span>
          </Pair>
        )}
        {action.input_fields.length > 0 && <Pair name="Fields in">{tags(action.input_fields)}</Pair>}
        {action.dropped_fields.length > 0 && <Pair name="Dropped">{tags(action.dropped_fields)}</Pair>}
        <Pair name="Written in">
          <span class="mono">{action.place}</span>
        </Pair>
      </Pairs>
      {action.templates.map(({ name: key, text }) => (
        <Section
          key={key}
          title={key.replace('_', ' ')}
          aside={key === 'prompt' && <a href={to.prompts(action.prompt_ids.at(-1))}>Open</a>}
        >
          <Text text={text} isCode />
        </Section>
      ))}
      <Section title="Fields out" aside={schema_id && <a href={to.schemas(schema_id)}>Open the schema</a>}>
        {outputs.length > 0 ? <FieldTable fields={outputs} /> : <p class="faint">They are not known before a run.</p>}
        {schema && (
          <details>
            <summary>JSON Schema</summary>
            <Text text={stringifyJson(schema, 2)} isCode isMain />
          </details>
        )}
      </Section>
      <Section title="Settings">
        <Fields of={action.settings} />
      </Section>
    </aside>
  );
}

function tags(names: readonly string[]) {
  return names.map((name) => (
    <span key={name} class="tag">
      {name}
    </span>
  ));
}
