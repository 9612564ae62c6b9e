import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '../base/errors.js';
import type { CheckedOutline } from './action/declarations.js';
import type { Compilation } from './compilation.js';
import { type Entry, entriesOf } from './config/entries.js';
import { TRIGGER_KEYS, type TriggerConfig } from './config/operations.js';
import type { CronTrigger, Trigger, WatchTrigger, WebhookTrigger } from './operations.js';
import type { Source, SourceFiles } from './plan.js';
import { noteSecret } from './variables.js';

export const DEFAULT_DEBOUNCE_SECONDS = 1;
const DEFAULT_PORT = 8080;

type TriggerEntry = Entry<TriggerConfig>;

export async function compileTriggers(
  compilation: Compilation,
  outline: CheckedOutline,
  sources: readonly Source[],
): Promise<Trigger[]> {
  const folders = sources.flatMap(({ files }) => files ?? []);
  const list = { key: 'triggers', items: outline.config.triggers, keysByType: TRIGGER_KEYS };
  const triggers: Trigger[] = [];
  for (const entry of entriesOf(outline, list, compilation.diagnostics)) {
    const { type } = entry.config;
    let trigger: Trigger | undefined;
    if (type === 'cron') trigger = await compileCron(entry);
    else if (type === 'file_watch') trigger = compileWatch(entry, compilation, folders);
    else trigger = compileWebhook(entry, compilation, folders[0], triggers);
    if (trigger) triggers.push(trigger);
  }
  return triggers;
}

async function compileCron(entry: TriggerEntry): Promise<CronTrigger | undefined> {
  const { schedule, timezone = 'UTC' } = entry.config;
  if (schedule === undefined) return entry.missing('schedule', "'0 9 * * 1'");
  try {
    new Intl.DateTimeFormat('en', { timeZone: timezone });
  } catch {
    return entry.error('timezone', `There is no time zone "${timezone}".`, 'Write it as in Europe/Paris, or UTC.');
  }
  const { Cron } = await import('croner');
  const hint = 'Write "minute hour day month weekday", as in "*/5 * * * *".';
  try {
    if (new Cron(schedule, { timezone }).nextRun()) return { type: 'cron', schedule, timezone };
    return entry.error('schedule', 'This schedule never fires.', hint);
  } catch (error) {
    return entry.error('schedule', `This is no schedule: ${messageOf(error).replace(/^CronPattern: /, '')}`, hint);
  }
}

function compileWatch(
  entry: TriggerEntry,
  { project, diagnostics }: Compilation,
  folders: readonly SourceFiles[],
): WatchTrigger | undefined {
  const { paths: written, extensions = [], debounce_seconds, process_existing = false } = entry.config;
  const paths = written
    ? [written].flat().map((path) => resolve(project.root, path))
    : folders.map(({ folder }) => folder);
  if (paths.length === 0 && !diagnostics.hasErrors) return entry.missing('paths', '[incoming]');
  return {
    type: 'file_watch',
    paths,
    extensions: [extensions].flat().map((extension) => extension.replace(/^\*?\./, '').toLowerCase()),
    debounceSeconds: debounce_seconds ?? DEFAULT_DEBOUNCE_SECONDS,
    firesAtStart: process_existing,
  };
}

function compileWebhook(
  entry: TriggerEntry,
  compilation: Compilation,
  source: SourceFiles | undefined,
  others: readonly Trigger[],
): WebhookTrigger | undefined {
  const { path = '/webhook', port = DEFAULT_PORT, host, method = 'post', secret } = entry.config;
  const [, name] = /^(?:\$(?=\w+$)|(?=[A-Z]+(?:_[A-Z\d]+)+$))(\w+)$/.exec(secret ?? '') ?? [];
  if (name !== undefined)
    entry.error(
      'secret',
      'This looks like the name of a variable, and would itself be the secret.',
      `Write "\${${name}}".`,
    );
  else if (secret !== undefined) noteSecret(compilation, 'WEBHOOK_SECRET', secret);
  if (host !== undefined && secret === undefined) {
    const hint = 'Add "secret: ${WEBHOOK_SECRET}", or remove "host" to listen on 127.0.0.1.';
    entry.error('host', 'A webhook with a "host" needs a "secret", or anybody could spend your money.', hint);
  }
  if (!/^\/[\w./~-]*$/.test(path))
    entry.error('path', `"${path}" is not the path of a URL.`, 'Start it with /, and use letters, digits, - and _.');
  if (others.some((other) => other.type === 'webhook' && other.port === port && other.path === path))
    entry.error('type', `Another webhook has the path ${path} on port ${port}.`, 'Give each a path of its own.');

  if (source === undefined && compilation.diagnostics.hasErrors) return undefined;
  if (source === undefined || statSync(source.folder, { throwIfNoEntry: false })?.isFile())
    return entry.error(
      'type',
      'A webhook saves what it gets in the input folder, and there is none.',
      'Have an action read a folder.',
    );
  if (source.fileTypes?.length && !source.fileTypes.some((type) => /^(\*?\.)?json$/i.test(type)))
    entry.error(
      'type',
      'A webhook saves JSON files, which "file_type" leaves out.',
      'Add json to "data_source.file_type".',
    );
  return {
    type: 'webhook',
    host: host ?? '127.0.0.1',
    port,
    path,
    method: method.toUpperCase(),
    secret,
    folder: source.folder,
  };
}
