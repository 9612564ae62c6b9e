import { useRef } from 'preact/hooks';
import { formatCount } from '../../../engine/events/amounts.js';
import { useSite } from '../data/site.js';
import { go, to } from '../routes.js';
import { useKeys } from './keys.js';
import { SearchBox } from './search-box.js';
import { ThemeSwitch } from './theme.js';

export function TopBar({ section, workflow, search }: { section: string; workflow?: string; search: string }) {
  const { catalog, source } = useSite();
  const box = useRef<HTMLInputElement>(null);
  useKeys({ '/': () => box.current?.select() });

  const current = catalog.workflows.find(({ name }) => name === workflow)?.name;
  const waiting = catalog.workflows.reduce((sum, { state }) => sum + (state.reviews?.waiting ?? 0), 0);
  const hasReviews = source.live && catalog.workflows.some(({ actions }) => actions.some(({ is_review }) => is_review));
  const links = [
    { title: 'Workflows', href: to.workflows(), sections: ['workflows'] },
    { title: 'Runs', href: to.runs(), sections: ['runs'] },
    { title: 'Records', href: to.records(current), sections: ['records', 'record'] },
    ...(hasReviews ? [{ title: 'Review', href: to.review(), sections: ['review'], count: waiting }] : []),
    { title: 'Prompts', href: to.prompts(), sections: ['prompts'] },
    { title: 'Schemas', href: to.schemas(), sections: ['schemas'] },
  ];
  return (
    <header class="top">
      <button type="button" class="skip" onClick={() => document.querySelector('main')?.focus()}>
        Skip to the content
      </button>
      <a class="brand" href={to.workflows()}>
        <b>agac</b> <span>{catalog.project_name}</span>
      </a>
      <nav aria-label="Sections">
        {links.map(({ title, href, sections, count }) => (
          <a key={title} href={href} aria-current={sections.includes(section) ? 'page' : undefined}>
            {title}
            {count ? <span class="count">{formatCount(count)}</span> : null}
          </a>
        ))}
      </nav>
      <SearchBox label="Search everything" hint="/" box={box} value={search} onSearch={(text) => go(to.search(text))} />
      <ThemeSwitch />
    </header>
  );
}
