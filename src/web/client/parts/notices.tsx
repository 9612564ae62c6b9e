import type { ComponentChildren } from 'preact';
import { to } from '../routes.js';

export function Notice({ tone, children }: { tone: 'bad' | 'warn' | 'plain'; children: ComponentChildren }) {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <h2>{title}</h2>
      {children && <p>{children}</p>}
    </div>
  );
}

export function NotFound({ what }: { what: string }) {
  return (
    <Empty title={`There is no such ${what}`}>
      It may have been renamed or removed. <a href={to.workflows()}>Go to the workflows.</a>
    </Empty>
  );
}

export function NoRuns({ workflow }: { workflow?: string }) {
  return (
    <Empty title="Nothing has run yet">
      Start with <code>agac run{workflow && ` -w ${workflow}`}</code>.
    </Empty>
  );
}

export function NoData() {
  return (
    <Empty title="This site holds no records">
      Generate it with <code>agac docs generate --with-data</code>, or see them live with <code>agac docs</code>.
    </Empty>
  );
}
