import { useEffect, useState } from 'preact/hooks';
import type { RecordLink } from '../protocol.js';

// Every view has an address after the `#`, which works from a server and from disk alike.

export interface Route {
  path: string[];
  query: URLSearchParams;
}

type Query = Record<string, string | number | undefined>;

function address(path: readonly (string | undefined)[], query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  const segments = path.flatMap((segment) => (segment === undefined ? [] : encodeURIComponent(segment)));
  return `#/${segments.join('/')}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`;
}

export const to = {
  workflows: (workflow?: string, action?: string) => address(['workflows', workflow, action]),
  runs: (workflow?: string, run?: string) => address(['runs', workflow, run]),
  records: (workflow?: string, action?: string, query?: { disposition?: string; search?: string; after?: string }) =>
    address(['records', workflow, action], query),
  record: (workflow: string, { id, tree }: RecordLink) => address(['record', workflow, id], { tree }),
  review: (workflow?: string, id?: string, list?: string) =>
    address(['review', workflow, id], { list: list === 'waiting' ? undefined : list }),
  prompts: (id?: string) => address(['prompts', id]),
  schemas: (id?: string) => address(['schemas', id]),
  search: (text: string) => address(['search'], { q: text }),
};

export function go(hash: string, { replace = false } = {}): void {
  if (replace) location.replace(hash);
  else location.assign(hash);
  // The browser's own event comes later, by when the next key may have been pressed.
  dispatchEvent(new Event('hashchange'));
}

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = () => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  const [path = '', ...query] = hash.replace(/^#\/?/, '').split('?');
  return { path: path.split('/').filter(Boolean).map(decoded), query: new URLSearchParams(query.join('?')) };
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
