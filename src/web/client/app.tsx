import type { ComponentType } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { SiteContext, useCatalog } from './data/site.js';
import type { DataSource } from './data/source.js';
import { PromptsPage, SchemasPage } from './pages/definitions.js';
import { LineagePage } from './pages/records/record.js';
import { RecordsPage } from './pages/records/records.js';
import { ReviewPage } from './pages/review/review.js';
import { RunsPage } from './pages/runs/runs.js';
import { SearchPage } from './pages/search.js';
import { WorkflowsPage } from './pages/workflow/workflows.js';
import { NotFound, Notice } from './parts/notices.js';
import { TopBar } from './parts/top-bar.js';
import { type Route, useRoute } from './routes.js';

const PAGES = new Map<string, ComponentType<Route>>([
  ['workflows', WorkflowsPage],
  ['runs', RunsPage],
  ['records', RecordsPage],
  ['record', LineagePage],
  ['review', ReviewPage],
  ['prompts', PromptsPage],
  ['schemas', SchemasPage],
  ['search', SearchPage],
]);

export function App({ source }: { source: DataSource }) {
  const { catalog, problem } = useCatalog(source);
  const {
    path: [section = 'workflows', ...path],
    query,
  } = useRoute();
  const Page = PAGES.get(section);
  const main = useRef<HTMLElement>(null);

  useEffect(() => {
    document.title = [...path.slice(0, 2).reverse(), section, catalog?.project_name ?? 'agac'].join(' · ');
  });
  // Moving within a workflow's graph, or between its reviews, is not a new page.
  const page = ['workflows', 'review', 'prompts', 'schemas'].includes(section)
    ? [section, path[0]]
    : [section, ...path, query.get('after')];
  useEffect(() => {
    scrollTo(0, 0);
    if (document.activeElement === document.body) main.current?.focus({ preventScroll: true });
  }, [page.join('/')]);

  if (catalog === undefined) return <main>{problem && <Notice tone="bad">{problem}</Notice>}</main>;
  return (
    <SiteContext.Provider value={{ source, catalog }}>
      <TopBar section={section} workflow={path[0]} search={section === 'search' ? (query.get('q') ?? '') : ''} />
      <main ref={main} tabIndex={-1}>
        {problem && (
          <Notice tone="warn">
            The server has stopped, so this page no longer changes. Every decision that it confirmed is saved.
          </Notice>
        )}
        {Page ? <Page path={path} query={query} /> : <NotFound what="page" />}
      </main>
    </SiteContext.Provider>
  );
}
