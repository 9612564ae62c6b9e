import { type Refusal, TOKEN_HEADER } from '../../protocol.js';
import { parseJson, stringifyJson } from './json.js';
import type { DataSource } from './source.js';
import { readSetting, saveSetting } from './storage.js';

export function serverSource(): DataSource {
  const token = takeToken();
  return {
    catalog: () => request(['catalog']),
    records: ({ workflow, ...query }) => request(['workflows', workflow, 'records'], query),
    record: (workflow, { id, tree }) => request(['workflows', workflow, 'records', id], { tree }),
    live: {
      states: () => request(['states']),
      reviews: (workflow, list, after) => request(['workflows', workflow, 'reviews'], { list, after }),
      review: (workflow, id) => request(['workflows', workflow, 'reviews', id]),
      reviewedRecords: (workflow, id) => request(['workflows', workflow, 'reviews', id, 'records']),
      decide(workflow, id, input) {
        // A server that has been started again has a new token, which another tab may have been given.
        const headers = { [TOKEN_HEADER]: readSetting('token') ?? token ?? '', 'content-type': 'application/json' };
        return request(
          ['workflows', workflow, 'reviews', id],
          {},
          { method: 'POST', headers, body: stringifyJson(input) },
        );
      },
    },
  };
}

/** Takes the token out of the address, so that a link which is passed on does not hold it. */
function takeToken(): string | null {
  const token = new URLSearchParams(location.search).get('token');
  if (token === null) return null;
  saveSetting('token', token);
  history.replaceState(null, '', location.pathname + location.hash);
  return token;
}

async function request<Value>(
  path: readonly string[],
  query: Record<string, string | number | undefined> = {},
  options?: RequestInit,
): Promise<Value> {
  const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  const address = `api/${path.map(encodeURIComponent).join('/')}?${new URLSearchParams(given)}`;
  const response = await fetch(address, options).catch(() => {
    throw new Error('The server cannot be reached. Start it again, and open the address that it prints.');
  });
  const body = await response.text();
  if (response.ok) return parseJson<Value>(body);
  throw new Error(parseJson<Refusal>(body).problems.join('\n'));
}
