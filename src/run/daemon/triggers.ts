import { existsSync } from 'node:fs';
import { basename, extname, relative, sep } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { counted } from '../../engine/events/amounts.js';
import { ownFilesIn } from '../../engine/inputs/folder-files.js';
import type { CronTrigger, Trigger, WatchTrigger, WebhookTrigger } from '../../workflow/operations.js';
import type { Plan } from '../../workflow/plan.js';
import { projectPath } from '../../workflow/project/project.js';
import { howToSet, variablesIn, withVariables } from '../../workflow/project/secrets.js';
import { hasBodySince, isSavedBody } from './bodies.js';
import { FileWatch } from './file-watch.js';
import type { TriggerHandlers } from './handlers.js';

type Disarm = () => unknown;
/** Sets a trigger. Whatever would have fired the trigger since the given time does so now. */
type Arm = (since: number) => Promise<Disarm>;

/** Keeps the triggers that are set. A trigger that an edit leaves as it was goes on undisturbed. */
export class Triggers {
  private readonly armed = new Map<string, Disarm>();
  private readonly watches = new Set<FileWatch>();

  constructor(private readonly handlers: TriggerHandlers) {}

  async set(triggers: readonly Trigger[], plan: Plan, since: number): Promise<void> {
    const wanted = new Map<string, Arm>();
    const hooks = triggers.filter((trigger) => trigger.type === 'webhook').map((hook) => withSecret(hook, plan));
    for (const { host, port } of hooks) {
      const sharing = hooks.filter((other) => other.host === host && other.port === port);
      wanted.set(JSON.stringify(sharing), (time) => this.listen(sharing, time));
    }
    for (const trigger of triggers) {
      if (trigger.type === 'cron') wanted.set(JSON.stringify(trigger), (time) => this.schedule(trigger, time));
      if (trigger.type === 'file_watch')
        wanted.set(JSON.stringify(trigger), async (time) => this.watch(trigger, plan, time));
    }
    await this.disarm((key) => !wanted.has(key));
    for (const [key, arm] of wanted) if (!this.armed.has(key)) this.armed.set(key, await arm(since));
  }

  async disarm(which: (key: string) => boolean = () => true): Promise<void> {
    for (const [key, disarm] of [...this.armed].filter(([each]) => which(each))) {
      this.armed.delete(key);
      await disarm();
    }
  }

  /** Keeps the watches from starting a second run for files that one is due for already. */
  noteAsSeen(paths: readonly string[]): void {
    for (const watch of this.watches) watch.noteAsSeen(paths);
  }

  private async schedule({ schedule, timezone }: CronTrigger, since: number): Promise<Disarm> {
    const { fire, onStatusLine } = this.handlers;
    const { Cron } = await import('croner');
    const cron = new Cron(schedule, { timezone }, () => fire(`the schedule ${schedule}`));
    onStatusLine(`Schedule ${schedule} (${timezone}): next at ${cron.nextRun()?.toISOString()}`);
    if (Number(cron.nextRun(new Date(since))) <= Date.now()) fire(`a missed turn of the schedule ${schedule}`);
    return () => cron.stop();
  }

  private watch({ paths, extensions, debounceSeconds, firesAtStart }: WatchTrigger, plan: Plan, since: number): Disarm {
    const { fire, onStatusLine } = this.handlers;
    const owners = paths.map((folder) => ({ folder, isOwn: ownFilesIn(folder, plan) }));
    const isOwn = (path: string) =>
      owners.some(({ folder, isOwn: has }) => has(relative(folder, path).split(sep).join('/')));
    const hasExtension = (path: string) =>
      extensions.length === 0 || extensions.includes(extname(path).slice(1).toLowerCase());
    const watch = new FileWatch({
      paths,
      isWanted: (path) => hasExtension(path) && !isSavedBody(path) && !isOwn(path),
      quietMs: debounceSeconds * 1000,
      since: firesAtStart ? 0 : since,
      onChange: ([first = '', ...others]) =>
        fire(
          `a change to ${basename(first)}${others.length > 0 ? ` and ${counted(others.length, 'other file')}` : ''}`,
        ),
    });
    const shown = paths.map((path) => {
      const remark = existsSync(path) ? '' : ' (which does not exist yet)';
      return `${projectPath(plan.project.root, path)}${remark}`;
    });
    onStatusLine(`Watching ${shown.join(', ')}`);
    this.watches.add(watch);
    return () => {
      this.watches.delete(watch);
      watch.close();
    };
  }

  private async listen(hooks: readonly WebhookTrigger[], since: number): Promise<Disarm> {
    const { fire, onStatusLine } = this.handlers;
    const [{ listen }, { webhookApp }] = await Promise.all([import('../../base/listen.js'), import('./webhooks.js')]);
    const { host, port, folder } = hooks[0] as WebhookTrigger;
    const server = await listen(webhookApp(hooks, this.handlers), host, port);
    for (const { method, path } of hooks)
      onStatusLine(`Listening for ${method} on http://${host}:${server.port}${path}`);
    if (hasBodySince(folder, since)) fire('a webhook that came before this start');
    return () => server.close();
  }
}

function withSecret(hook: WebhookTrigger, { project: { env } }: Plan): WebhookTrigger {
  const unset = variablesIn(hook.secret ?? '').find((name) => !env[name]);
  if (unset !== undefined)
    throw new UsageError(`${unset} is not set, and the webhook on ${hook.path} needs it.`, howToSet(unset));
  return { ...hook, secret: hook.secret && withVariables(hook.secret, env) };
}
