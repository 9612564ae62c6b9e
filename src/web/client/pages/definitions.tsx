import type { ComponentChildren } from 'preact';
import type { PromptEntry, SchemaEntry } from '../../protocol.js';
import { stringifyJson } from '../data/json.js';
import { useSite } from '../data/site.js';
import { FieldTable } from '../parts/field-table.js';
import { Heading, Section } from '../parts/layout.js';
import { Empty, NotFound } from '../parts/notices.js';
import { Pair, Pairs, Text } from '../parts/values.js';
import { type Route, to } from '../routes.js';

export function PromptsPage({ path: [id] }: Route) {
  return (
    <Definitions title="Prompts" entries={useSite().catalog.prompts} id={id} linkTo={to.prompts}>
      {({ text }) => (
        <Section title="Template">
          <Text text={text} isCode isMain />
        </Section>
      )}
    </Definitions>
  );
}

export function SchemasPage({ path: [id] }: Route) {
  return (
    <Definitions title="Schemas" entries={useSite().catalog.schemas} id={id} linkTo={to.schemas}>
      {({ fields, json }) => (
        <>
          {fields.length > 0 && (
            <Section title={json.type === 'array' ? 'Fields of each item' : 'Fields'}>
              <FieldTable fields={fields} />
            </Section>
          )}
          <Section title="JSON Schema">
            <Text text={stringifyJson(json, 2)} isCode isMain />
          </Section>
        </>
      )}
    </Definitions>
  );
}

interface DefinitionsProps<Entry> {
  title: string;
  entries: readonly Entry[];
  id: string | undefined;
  linkTo(id: string): string;
  children(entry: Entry): ComponentChildren;
}

function Definitions<Entry extends PromptEntry | SchemaEntry>({
  title,
  entries,
  id,
  linkTo,
  children,
}: DefinitionsProps<Entry>) {
  const chosen = id === undefined ? entries[0] : entries.find((entry) => entry.id === id);
  return (
    <>
      <Heading title={title} />
      {entries.length === 0 && <Empty title={`This project has no ${title.toLowerCase()}`} />}
      <div class="browser" hidden={entries.length === 0}>
        <nav class="index" aria-label={title}>
          {entries.map((entry) => (
            <a key={entry.id} href={linkTo(entry.id)} aria-current={entry === chosen || undefined}>
              <b class="cut">{entry.name}</b>
              <span class="faint cut">
                {[...new Set(entry.used_by.map(({ workflow }) => workflow))].join(', ') || 'not used'}
              </span>
            </a>
          ))}
        </nav>
        {chosen ? (
          <article class="card" key={chosen.id}>
            <h2>{chosen.name}</h2>
            <Pairs>
              <Pair name="Written in">
                <span class="mono">{chosen.place}</span>
              </Pair>
              <Pair name="Used by">
                {chosen.used_by.length === 0 && <span class="faint">No action</span>}
                {chosen.used_by.map(({ workflow, action }) => (
                  <a key={`${workflow} ${action}`} class="tag" href={to.workflows(workflow, action)}>
                    {workflow} / {action}
                  </a>
                ))}
              </Pair>
            </Pairs>
            {children(chosen)}
          </article>
        ) : (
          <NotFound what={title.toLowerCase().slice(0, -1)} />
        )}
      </div>
    </>
  );
}
