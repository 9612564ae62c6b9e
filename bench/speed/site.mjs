import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { AGAC } from './measure.mjs';

/** Asks for all that the records page does: a first page, filters, a search to the very end, and a record. */
export async function timeSite(root, records) {
  const server = spawn(process.execPath, [AGAC, 'docs', '--port', '0'], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  try {
    const { origin } = new URL(String(await once(server.stdout, 'data')).trim());
    let slowestAnswer = 0;
    const ask = async (path) => {
      const startedAt = performance.now();
      const response = await fetch(`${origin}/api/${path}`);
      if (!response.ok) throw new Error(`${path} gave ${response.status}: ${await response.text()}`);
      const body = await response.json();
      slowestAnswer = Math.max(slowestAnswer, (performance.now() - startedAt) / 1000);
      return body;
    };
    const list = 'workflows/main/records';
    for (const path of [
      'catalog',
      'states',
      ...['', 'failed', 'passthrough'].map((fate) => `${list}?action=shout&disposition=${fate}`),
    ]) {
      await ask(path);
    }

    const startedAt = performance.now();
    let page = { rows: [], next: '' };
    while (page.rows.length === 0 && page.next !== null) {
      page = await ask(`${list}?action=shout&search=order+${records - 1}+&after=${page.next}`);
    }
    const search = (performance.now() - startedAt) / 1000;
    if ((await ask(`${list}/${page.rows[0].id}`)) === null) throw new Error('The last record was not found.');
    return { slowestAnswer, search };
  } finally {
    server.kill();
  }
}
