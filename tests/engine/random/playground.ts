// A project that is made to look like a world, with the vendor, the tools and the receiver that its runs call.

import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { createProject, IO, STAGING, type TestProject } from '../../support/project.js';
import { startReceiver } from '../../support/receiver.js';
import { type Behaviour, behave, dawdle, isSame } from './behaviour.js';
import { FALLBACK, filesOf, SHELF } from './files.js';
import { type World, withFirstNames } from './world.js';

export type Receiver = Awaited<ReturnType<typeof startReceiver>>;

/** A request that a model has answered or refused, and so has billed. */
export interface BilledCall {
  /** The name that its action began with. */
  action: string;
  /** This stays the same through a rename. */
  request: string;
  byFallback: boolean;
  isRefused: boolean;
}

export interface Conditions {
  cap?: number;
  isFolderAway?: boolean;
  /** It is down only for the actions that have a fallback, so that no record fails by it. */
  isFirstModelDown?: boolean;
  /** The project is made to look like this world in the run's nth call. */
  change?: { call: number; world: World };
}

const ONE_TOKEN = { inputTokens: 1, outputTokens: 1 };

export async function openPlayground({ hasSinks }: { hasSinks: boolean }) {
  onTestFinished(() => void Reflect.deleteProperty(globalThis, 'callTool'));
  return new Playground(await createProject({}), hasSinks ? await startReceiver() : undefined);
}

export class Playground {
  private written: Record<string, string | undefined> = {};

  constructor(
    readonly project: TestProject,
    readonly receiver: Receiver | undefined,
  ) {}

  /** Removes all that earlier runs have left. */
  clear(): void {
    const { project, receiver } = this;
    project.write({ [IO]: undefined, [SHELF]: undefined, output: undefined, logs: undefined });
    for (const folder of [STAGING, SHELF]) mkdirSync(project.path(folder), { recursive: true });
    symlinkSync(project.path(SHELF), project.path(`${STAGING}/sub`));
    this.written = {};
    project.vendor.calls.length = 0;
    receiver?.requests.splice(0);
  }

  /** `results` is undefined if the run could not start, and `refusal` then says why. */
  async run(world: World, options = {}, { cap, isFolderAway, isFirstModelDown, change }: Conditions = {}) {
    const { project } = this;
    const billed: BilledCall[] = [];
    let calls = 0;
    let hasChanged = false;
    const countCall = () => {
      if (++calls !== change?.call) return;
      if (isFolderAway) this.bringFolderBack();
      this.write(change.world, cap);
      if (isFolderAway) this.takeFolderAway();
      hasChanged = true;
    };
    const callTool = async (behaviour: Behaviour, input: unknown) => {
      countCall();
      await dawdle(behaviour.name, input);
      return behave(behaviour, input, world.outage);
    };
    Object.assign(globalThis, { callTool });
    project.vendor.respond = (call) => {
      countCall();
      return answer(call, world, isFirstModelDown, billed);
    };

    this.write(world, cap);
    if (isFolderAway) this.takeFolderAway();
    const ending = await project.run(options).then(
      (results) => ({ results, refusal: undefined }),
      (refusal: Error) => ({ results: undefined, refusal }),
    );
    if (isFolderAway) this.bringFolderBack();
    return { ...ending, billed, hasChanged };
  }

  /** A file is written in place, and only if it has changed. */
  private write(world: World, cap: number | undefined): void {
    const files = filesOf(world, { receiver: this.receiver?.url, cap });
    const changed = Object.entries(files).filter(([path, text]) => text !== this.written[path]);
    this.project.write(Object.fromEntries(changed));
    this.written = files;
  }

  private takeFolderAway(): void {
    renameSync(this.project.path(SHELF), this.project.path('elsewhere'));
  }

  private bringFolderBack(): void {
    renameSync(this.project.path('elsewhere'), this.project.path(SHELF));
  }
}

/** A match's prompt stands between agac's instruction and the record. */
function questionIn(message: string) {
  const [, prompt, record] = /^(\{.*\})\n+Record: (\d)$/m.exec(message) ?? [];
  if (prompt) return { behaviour: JSON.parse(prompt), input: record, isVerdict: true };
  const [behaviour, input] = JSON.parse(message.split('\n')[0]);
  return { behaviour, input, isVerdict: false };
}

/** The fake vendor's answer to a prompt that files.ts made. */
function answer(call, { actions, outage }: World, isFirstModelDown: boolean, billed: BilledCall[]) {
  const { behaviour, input, isVerdict } = questionIn(call.messages.at(-1).content);
  const byFallback = call.model === FALLBACK;
  const { hasFallback } = actions.find(({ name }) => withFirstNames(name) === behaviour.name);
  if (isFirstModelDown && hasFallback && !byFallback) return { status: 503 };

  const bill = { action: behaviour.name, request: withFirstNames(call.prompt), byFallback };
  try {
    const result = behave(behaviour, input, outage, byFallback && !isVerdict);
    billed.push({ ...bill, isRefused: false });
    if (isVerdict) return { json: { same: isSame(result) ? [1] : [] }, usage: ONE_TOKEN };
    // A vendor's schema has an object at the top, with the list as its one field.
    const json = Array.isArray(result) ? { [Object.keys(call.schema.properties)[0]]: result } : result;
    return { json, usage: ONE_TOKEN };
  } catch {
    // A refusal would outlast the outage, since a run that continues a paused one does not ask it again.
    if (behaviour.fails === 'in an outage') return { status: 400 };
    billed.push({ ...bill, isRefused: true });
    return { text: 'No.', finish: 'refused' as const, usage: ONE_TOKEN };
  }
}
