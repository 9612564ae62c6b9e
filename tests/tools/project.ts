import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Diagnostics } from '../../src/base/diagnostic.js';
import { parseJson, stringifyJson } from '../../src/base/json.js';
import { ToolCatalog, ToolHost } from '../../src/tools/index.js';

const NO_SEED = {};

export function writeFiles(root, files) {
  for (const [name, text] of Object.entries<string>(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
}

export function temporaryFolder(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'agac tools é%-')));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  writeFiles(root, files);
  return root;
}

/** A project of these files, with a catalog and a host that end with the test. */
export function project(files, { env = process.env, root = temporaryFolder(files) } = {}) {
  const diagnostics = new Diagnostics();
  const catalog = new ToolCatalog({ root, folders: [join(root, 'tools'), join(root, 'absent')], diagnostics, env });
  const host = new ToolHost({ root, catalog, env });
  onTestFinished(() => host.close());
  const logs: string[] = [];
  const usedAt = { file: join(root, 'workflow.yml'), line: 7, column: 11 };
  const resolve = (name) => catalog.resolve(name, usedAt);
  const input = (record, seed = NO_SEED) => ({ namespaces: stringifyJson(record), seed });
  const callOptions = (options) => ({
    signal: new AbortController().signal,
    idempotencyKey: 'key-1',
    log: (message) => logs.push(message),
    ...options,
  });

  async function tool(name) {
    const found = await resolve(name);
    if (!found) throw new Error(JSON.stringify(diagnostics.all));
    return found;
  }

  return {
    root,
    catalog,
    host,
    logs,
    resolve,
    /** The diagnostics so far, each as `file:line message hint`. */
    problems: () =>
      diagnostics.all.map(({ location, message, hint }) =>
        `${location?.file.slice(root.length + 1)}:${location?.line} ${message} ${hint ?? ''}`.trim(),
      ),
    load: async (...names) => host.load(await Promise.all(names.map(tool)), diagnostics),
    call: async (name, record = {}, { seed = NO_SEED, ...options } = {}) =>
      parseJson(await host.callRecord(await tool(name), input(record, seed), callOptions(options))),
    group: async (name, records, { seed = NO_SEED, ...options } = {}) =>
      host.callGroup(
        await tool(name),
        records.map((record) => input(record, seed)),
        callOptions(options),
      ),
    validate: async (name, answer, record = {}, options = {}) =>
      host.callValidator(await tool(name), answer, input(record), callOptions(options)),
  };
}

export async function hashOf(files, name) {
  const tool = await project(files).resolve(name);
  if (!tool) throw new Error(`${name} did not resolve`);
  return tool.codeHash;
}

/** An ended process that nobody has waited for yet does not count. */
export function isRunning(pid) {
  try {
    process.kill(Number(pid), 0);
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${Number(pid)}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
