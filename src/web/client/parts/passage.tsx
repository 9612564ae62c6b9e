import { Fragment } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { CitedPassage, Excerpt } from '../../protocol.js';
import type { LineageEntry } from '../pages/records/lineage.js';
import { to } from '../routes.js';
import { Section } from './layout.js';

/** A passage that is taller than its box starts this many pixels below the top. */
const LEAST_MARGIN = 40;

/** Shows the passages that these records cite, if any do. */
export function Passages({ entries }: { entries: readonly LineageEntry[] }) {
  const citing = entries.filter(({ passage }) => passage);
  if (citing.length === 0) return null;
  return (
    <Section title={citing.length === 1 ? 'Cited passage' : 'Cited passages'}>
      {citing.map((entry, index) => {
        const { where, match, excerpt } = entry.passage as CitedPassage;
        return (
          <figure key={entry.id} class="passage">
            <figcaption class="row apart">
              <b>{where}</b>
              <span class="faint">
                {match === 'near' ? <b class="warn">near match</b> : `${match} match`}, cited by{' '}
                <a href={to.record(entry.workflow, entry)}>{entry.action}</a>
              </span>
            </figcaption>
            {excerpt ? (
              <Highlighted excerpt={excerpt} isFirst={index === 0} />
            ) : (
              <p class="faint">The text has changed since the run, or is no longer stored.</p>
            )}
          </figure>
        );
      })}
    </Section>
  );
}

function Highlighted({ excerpt, isFirst }: { excerpt: Excerpt; isFirst: boolean }) {
  const box = useRef<HTMLDivElement>(null);
  const mark = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    if (!box.current || !mark.current) return;
    const margin = Math.max(LEAST_MARGIN, (box.current.clientHeight - mark.current.offsetHeight) / 2);
    box.current.scrollTop = mark.current.offsetTop - margin;
    if (isFirst) box.current.scrollIntoView({ block: 'nearest' });
  }, []);
  return (
    <div ref={box} class="text" dir="auto">
      <Stretch excerpt={excerpt} start={0} end={excerpt.start} />
      <mark ref={mark}>
        <Stretch excerpt={excerpt} start={excerpt.start} end={excerpt.end} />
      </mark>
      <Stretch excerpt={excerpt} start={excerpt.end} end={excerpt.text.length} />
    </div>
  );
}

/** A page's number is drawn by the style sheet, so that it is not copied with the text. */
function Stretch({ excerpt: { text, pages }, start, end }: { excerpt: Excerpt; start: number; end: number }) {
  const within = pages.filter((page) => start <= page.start && page.start < end);
  return (
    <>
      {text.slice(start, within[0]?.start ?? end)}
      {within.map((page, index) => (
        <Fragment key={page.number}>
          <span class="page-start" data-page={page.number} />
          {text.slice(page.start, within[index + 1]?.start ?? end)}
        </Fragment>
      ))}
    </>
  );
}
