import type { Catalog, RecordRow } from '../../protocol.js';
import { stringifyJson, textOf } from '../data/json.js';
import { useLoading } from '../data/loading.js';
import { type Site, useSite } from '../data/site.js';
import { Heading, Section } from '../parts/layout.js';
import { Empty, Notice } from '../parts/notices.js';
import { type Route, to } from '../routes.js';
import { findRecords } from './records/records.js';

const MOST_HITS = 20;
const RECORDS_PER_ACTION = 3;
const AROUND = 70;

interface Hit {
  title: string;
  /** The workflow's name is shown before the title, but is not searched. */
  within?: string;
  href: string;
  /** This text is searched along with the title. */
  text: string;
}

export function SearchPage({ query }: Route) {
  const site = useSite();
  const words = query.get('q') ?? '';
  const { value: records = [], problem, isDone } = useLoading([words], () => recordHits(site, words));
  const holdsWords = ({ title, text }: Hit) => `${title}\n${text}`.toLowerCase().includes(words.toLowerCase());
  const inCatalog = Object.entries(hitsIn(site.catalog)).map(
    ([kind, hits]) => [kind, hits.filter(holdsWords).slice(0, MOST_HITS)] as const,
  );
  const groups = [...inCatalog, ['Records', records] as const].filter(([, hits]) => words !== '' && hits.length > 0);
  return (
    <div class="reading">
      <Heading title={words === '' ? 'Search' : `Search for “${words}”`} />
      {problem && <Notice tone="bad">{problem}</Notice>}
      {groups.map(([kind, hits]) => (
        <Section key={kind} title={kind}>
          <ul class="list">
            {hits.map(({ title, within, href, text }, index) => (
              <li key={index}>
                <a href={href}>{within ? `${within} / ${title}` : title}</a>
                <Excerpt text={text} words={words} />
              </li>
            ))}
          </ul>
        </Section>
      ))}
      {!isDone && <p class="faint searching">Searching the records…</p>}
      {isDone && groups.length === 0 && (
        <Empty title={words === '' ? 'Type in the box above' : 'Nothing matches'}>
          The search covers workflows, actions, prompts, schemas, runs
          {site.catalog.with_data && ', and records by text or id'}.
        </Empty>
      )}
    </div>
  );
}

function Excerpt({ text, words }: { text: string; words: string }) {
  const at = text.toLowerCase().indexOf(words.toLowerCase());
  if (at < 0) return <p class="faint cut">{text.slice(0, 2 * AROUND)}</p>;
  const [start, end] = [Math.max(0, at - AROUND), at + words.length];
  return (
    <p class="faint">
      {start > 0 && '…'}
      {text.slice(start, at)}
      <mark>{text.slice(at, end)}</mark>
      {text.slice(end, end + AROUND)}
      {end + AROUND < text.length && '…'}
    </p>
  );
}

function hitsIn({ workflows, prompts, schemas }: Catalog): Record<string, Hit[]> {
  return {
    Workflows: workflows.map(({ name, description }) => ({
      title: name,
      href: to.workflows(name),
      text: description ?? '',
    })),
    Actions: workflows.flatMap(({ name, actions }) =>
      actions.map((action) => {
        const fields = [...action.input_fields, ...(action.output_fields ?? []).map((field) => field.name)];
        const text = [action.intent, action.runs, action.guard?.condition, ...fields].filter(Boolean).join(' · ');
        return { title: action.name, within: name, href: to.workflows(name, action.name), text };
      }),
    ),
    Prompts: prompts.map(({ id, name, text }) => ({ title: name, href: to.prompts(id), text })),
    Schemas: schemas.map(({ id, name, json }) => ({ title: name, href: to.schemas(id), text: stringifyJson(json) })),
    Runs: workflows.flatMap(({ name, runs }) =>
      runs.map(({ metadata: { invocation_id: id }, status, failures, warnings, error }) => {
        const messages = [error, ...failures, ...warnings].flatMap((cause) => cause?.message ?? []);
        return { title: id, href: to.runs(name, id), text: [status.replaceAll('_', ' '), ...messages].join(' · ') };
      }),
    ),
  };
}

async function* recordHits({ catalog, source }: Site, search: string): AsyncGenerator<Hit[]> {
  if (!catalog.with_data || search === '') return;
  const hits: Hit[] = [];
  for (const { name: workflow, state } of catalog.workflows) {
    if (state.actions.length === 0) continue;
    for (const action of ['source', ...state.actions.map(({ name }) => name)]) {
      let rows: RecordRow[] = [];
      for await (const page of findRecords(source, { workflow, action, search }, RECORDS_PER_ACTION + 1)) {
        rows = page.rows;
        yield [...hits];
      }
      // A record that was not processed only repeats its input's fields, and the search finds that input anyway.
      const shown = rows.filter(
        (row) =>
          row.disposition === 'passthrough' ||
          textOfRow(row).toLowerCase().includes(search.toLowerCase()) ||
          row.id.startsWith(search),
      );
      for (const row of shown.slice(0, RECORDS_PER_ACTION)) {
        hits.push({
          title: `${workflow} / ${action} / ${row.id.slice(0, 8)}`,
          href: to.record(workflow, row),
          text: textOfRow(row),
        });
      }
      if (shown.length > RECORDS_PER_ACTION) {
        hits.push({
          title: `All matches in ${workflow} / ${action} →`,
          href: to.records(workflow, action, { search }),
          text: '',
        });
      }
      yield [...hits];
    }
  }
}

function textOfRow({ disposition, reason, where, fields, broken_rules }: RecordRow): string {
  const values = disposition === 'passthrough' ? Object.values(fields ?? {}).map(textOf) : [reason];
  return [where, ...values, ...broken_rules].join(' · ');
}
