// What the reliability benchmarks share: a vendor on loopback, a project on disk, and the built command.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import Database from 'better-sqlite3';

const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export const SETTINGS = 'default_agent_config: { model_vendor: openai, model_name: gpt-4o-mini }\n';
export const WORKFLOW = 'agent_workflow/main/agent_config/main.yml';
export const IO = 'agent_workflow/main/agent_io';

/** An OpenAI-style vendor. `answer` gets each prompt, and gives the value to send back as JSON. */
export async function startVendor(answer) {
  async function serve(request, response) {
    const { model, messages } = await json(request);
    const content = JSON.stringify(await answer(messages.at(-1).content));
    const choices = [{ index: 0, finish_reason: 'stop', message: { role: 'assistant', content } }];
    const usage = { prompt_tokens: 10, completion_tokens: Math.ceil(content.length / 4) };
    response.writeHead(200, { 'content-type': 'application/json' });
    response.end(JSON.stringify({ id: 'bench', object: 'chat.completion', model, choices, usage }));
  }
  // A caller that is killed may leave half a request.
  const server = createServer((request, response) => serve(request, response).catch(() => response.destroy()));
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    env: { OPENAI_API_KEY: 'sk-bench-0123456789', OPENAI_BASE_URL: `http://127.0.0.1:${server.address().port}/v1` },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

export function writeFiles(root, files) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
}

/** Starts the command. It sees no key or address but the vendor's. */
export function startCommand(root, vendor, args, nodeFlags = []) {
  const env = { PATH: process.env.PATH, ...vendor.env };
  const child = spawn(process.execPath, [...nodeFlags, COMMAND, ...args], { cwd: root, env });
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    stderr += text;
  });
  child.stdout.resume();
  const done = once(child, 'close').then(([status, signal]) => ({ status, signal, stderr }));
  return { child, done };
}

/** The first column of each row. It only reads, so that recovering from a crash is left to the next run. */
export function query(root, sql) {
  const database = new Database(join(root, IO, 'outputs.db'), { readonly: true });
  try {
    return database.prepare(sql).pluck().all();
  } finally {
    database.close();
  }
}
