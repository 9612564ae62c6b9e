import { formatCount } from '../../../../engine/events/amounts.js';
import {
  type RecordPage,
  type RecordQuery,
  type RecordRow,
  ROWS_PER_PAGE,
  type WorkflowEntry,
} from '../../../protocol.js';
import { textOf } from '../../data/json.js';
import { useLoading } from '../../data/loading.js';
import { useSite } from '../../data/site.js';
import type { DataSource } from '../../data/source.js';
import { Choice, Heading, Table } from '../../parts/layout.js';
import { Empty, NoData, NoRuns, NotFound, Notice } from '../../parts/notices.js';
import { SearchBox } from '../../parts/search-box.js';
import { labelOf, nonZeroCounts, Status, toneOf } from '../../parts/status.js';
import { go, type Route, to } from '../../routes.js';

const MOST_COLUMNS = 8;
const LONGEST_CELL = 300;

export function RecordsPage({ path: [name, chosen], query }: Route) {
  const { workflows, with_data } = useSite().catalog;
  const usual = workflows.find(({ state }) => state.run !== null) ?? workflows[0];
  const workflow = name === undefined ? usual : workflows.find((each) => each.name === name);
  if (workflow === undefined) return name === undefined ? <NoRuns /> : <NotFound what="workflow" />;

  const stored = workflow.state.actions;
  const action = chosen ?? stored.findLast(({ record_count }) => record_count > 0)?.name ?? 'source';
  const [disposition, search, after] = ['disposition', 'search', 'after'].map((key) => query.get(key) ?? undefined);
  const actions = ['source', ...stored.map((each) => each.name)];
  let body = <Records workflow={workflow} query={{ workflow: workflow.name, action, disposition, search, after }} />;
  if (!with_data) body = <NoData />;
  else if (stored.length === 0) body = <NoRuns workflow={workflow.name} />;
  else if (!actions.includes(action)) body = <NotFound what="action" />;
  return (
    <>
      <Heading title="Records">
        <Choice
          label="Workflow"
          value={workflow.name}
          options={workflows.map((each) => each.name)}
          onChoose={(other) => go(to.records(other))}
        />
        {stored.length > 0 && (
          <Choice
            label="Action"
            value={action}
            options={actions}
            onChoose={(other) => go(to.records(workflow.name, other, { search }))}
          />
        )}
      </Heading>
      {body}
    </>
  );
}

/** Yields the growing result of a long search, until there are `enough` rows or the records end. */
export async function* findRecords(source: DataSource, query: RecordQuery, enough: number): AsyncGenerator<RecordPage> {
  let found = await source.records(query);
  yield found;
  while (found.next !== null && found.rows.length < enough) {
    const { rows, next } = await source.records({ ...query, after: found.next });
    found = { rows: [...found.rows, ...rows], next };
    yield found;
  }
}

function Records({ workflow, query }: { workflow: WorkflowEntry; query: RecordQuery }) {
  const { source } = useSite();
  const { action, disposition, search, after } = query;
  const {
    value: page,
    problem,
    isDone,
  } = useLoading([query, workflow.state.run?.status], () => findRecords(source, query, ROWS_PER_PAGE));
  const summary = workflow.state.actions.find(({ name }) => name === action);
  const linkTo = (changes: Partial<RecordQuery>) =>
    to.records(workflow.name, action, { disposition, search, ...changes });
  return (
    <>
      <div class="row apart toolbar">
        <nav class="chips" aria-label="What became of the inputs">
          <a href={linkTo({ disposition: undefined })} aria-current={disposition === undefined || undefined}>
            All
          </a>
          {summary ? (
            nonZeroCounts(summary.dispositions).map(([kind, count]) => (
              <a
                key={kind}
                class={toneOf(kind)}
                href={linkTo({ disposition: kind })}
                aria-current={kind === disposition || undefined}
              >
                {formatCount(count)} {labelOf(kind).toLowerCase()}
              </a>
            ))
          ) : (
            <a href={linkTo({ disposition: 'failed' })} aria-current={disposition === 'failed' || undefined}>
              Unreadable
            </a>
          )}
        </nav>
        <SearchBox
          label="Search these records"
          value={search ?? ''}
          onSearch={(text) => go(linkTo({ search: text }))}
        />
      </div>
      {problem && <Notice tone="bad">{problem}</Notice>}
      <div class="records">
        {page && page.rows.length > 0 && <RecordTable workflow={workflow.name} rows={page.rows} />}
      </div>
      {page && !isDone && <p class="faint searching">Searching further…</p>}
      {page?.rows.length === 0 && isDone && (
        <Empty title={search || disposition ? 'No record matches' : 'No records yet'} />
      )}
      {page && isDone && (after !== undefined || page.next !== null) && (
        <Pager after={after} next={page.next} linkTo={(cursor) => linkTo({ after: cursor })} />
      )}
    </>
  );
}

/** Cursors lead only forward, so the previous page is known only for the pages that the reader has come through. */
const pagesBefore = new Map<string, string | undefined>();

function Pager({ after, next, linkTo }: { after?: string; next: string | null; linkTo(after?: string): string }) {
  if (next !== null) pagesBefore.set(linkTo(next), after);
  const before = pagesBefore.get(linkTo(after));
  return (
    <nav class="row pager" aria-label="Pages">
      {after !== undefined && (
        <a class="button" href={linkTo()}>
          First
        </a>
      )}
      {pagesBefore.has(linkTo(after)) && (
        <a class="button" href={linkTo(before)}>
          ← Previous
        </a>
      )}
      {next !== null && (
        <a class="button" href={linkTo(next)}>
          Next →
        </a>
      )}
    </nav>
  );
}

function RecordTable({ workflow, rows }: { workflow: string; rows: readonly RecordRow[] }) {
  // A record that was not processed holds its input's fields, and its reason says more.
  const processed = rows.filter(({ disposition }) => disposition === 'passthrough');
  const names = [...new Set(processed.flatMap(({ fields }) => Object.keys(fields ?? {})))].slice(0, MOST_COLUMNS);
  return (
    <Table titles={['Record', 'Status', ...(names.length > 0 ? names : ['Reason'])]}>
      {rows.map((row, index) => (
        <tr key={index}>
          <td class="where">
            <a class="mono" href={to.record(workflow, row)}>
              {row.id.slice(0, 8)}
            </a>
            <div class="faint cut" title={row.where}>
              {row.where}
            </div>
          </td>
          <td>
            <Status of={row.disposition} />
            {row.broken_rules.map((rule) => (
              <div key={rule} class="rule" title="A rule of its contract that it broke">
                {rule}
              </div>
            ))}
          </td>
          {row.disposition === 'passthrough' ? (
            names.map((name) => (
              <td key={name} data-label={name}>
                <div class="cell" dir="auto">
                  {row.fields &&
                    Object.hasOwn(row.fields, name) &&
                    textOf(row.fields[name] ?? '').slice(0, LONGEST_CELL)}
                </div>
              </td>
            ))
          ) : (
            <td colSpan={names.length || 1}>
              <div class={`cell wide ${toneOf(row.disposition) === 'bad' ? 'bad' : 'faint'}`}>{row.reason}</div>
            </td>
          )}
        </tr>
      ))}
    </Table>
  );
}
