import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text as textOf } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import Database from 'better-sqlite3';
import { onTestFinished } from 'vitest';
import { execute } from '../../src/cli/execute.js';
import { Stream } from '../../src/cli/terminal/streams.js';
import { openStore, runWorkflow } from '../../src/index.js';
import { startFakeVendor } from './fake-vendor/index.js';
import { skipIfQuick } from './quick.js';

export const REPOSITORY = fileURLToPath(new URL('../..', import.meta.url));
export const COMMAND = join(REPOSITORY, 'dist/cli/main.js');

/** The workflow that a test means unless it names another, and the paths in it. */
export const WORKFLOW = 'agent_workflow/main/agent_config/main.yml';
export const IO = 'agent_workflow/main/agent_io';
export const STAGING = `${IO}/staging`;

const USES_FAKE_OPENAI = 'default_agent_config: { model_vendor: openai, model_name: gpt-4o-mini }\n';

/** Takes the common indentation off a text, so that a file can be written in a test as it would look on disk. */
export function dedent(text: string): string {
  if (!text.startsWith('\n')) return text;
  const lines = text.slice(1).trimEnd().split('\n');
  const margin = Math.min(...lines.filter((line) => line.trim() !== '').map((line) => line.search(/\S/)));
  return `${lines.map((line) => line.slice(margin)).join('\n')}\n`;
}

export function temporaryFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'agac-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/**
 * A project in a temporary folder, with a fake vendor of its own. Both go when the test ends.
 * A file's content is text, bytes, or a value to be written as JSON.
 */
export async function createProject(files: Record<string, unknown>, respond?) {
  const vendor = await startFakeVendor({ respond });
  onTestFinished(() => vendor.close());
  const project = new TestProject(temporaryFolder(), vendor);
  project.write({ 'agent_actions.yml': USES_FAKE_OPENAI, ...files });
  return project;
}

export class TestProject {
  /** No real key or address of this machine reaches a test. */
  env: Record<string, string | undefined>;
  /** The script that is started as the command. */
  entryPoint = COMMAND;
  /** The same command, as `command` calls it in this process. */
  execute = execute;

  constructor(
    readonly root: string,
    readonly vendor,
  ) {
    const { PATH, HOME, TMPDIR, NODE_COMPILE_CACHE } = process.env;
    this.env = { PATH, HOME, TMPDIR, NODE_COMPILE_CACHE, ...vendor.env };
  }

  path(file: string): string {
    return join(this.root, file);
  }

  /** A file whose content is undefined is left out, or removed. */
  write(files: Record<string, unknown>): void {
    for (const [file, content] of Object.entries(files)) {
      if (content === undefined) {
        rmSync(this.path(file), { recursive: true, force: true });
        continue;
      }
      mkdirSync(dirname(this.path(file)), { recursive: true });
      const text = typeof content === 'string' ? dedent(content) : JSON.stringify(content);
      writeFileSync(this.path(file), content instanceof Uint8Array ? content : text);
    }
  }

  edit(file: string, before: string, after: string): void {
    const text = this.read(file);
    if (!text.includes(before)) throw new Error(`${file} does not hold ${before}`);
    writeFileSync(
      this.path(file),
      text.replace(before, () => after),
    );
  }

  has(file: string): boolean {
    return existsSync(this.path(file));
  }

  read(file: string): string {
    return readFileSync(this.path(file), 'utf8');
  }

  json(file: string) {
    return JSON.parse(this.read(file));
  }

  /** Starts the real command, `through` another if one is given. `done` resolves when it has ended. */
  start(args: string[], { env = {}, cwd = '.', through = [] as string[], ...user } = {}) {
    skipIfQuick();
    const [program, ...operands] = [...through, process.execPath, this.entryPoint, ...args];
    const child = spawn(program, operands, { cwd: this.path(cwd), env: { ...this.env, ...env }, ...user });
    onTestFinished(() => void child.kill('SIGKILL'));
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
      });
    }
    const callsBefore = this.vendor.calls.length;
    const done = new Promise<{ status: number | null; stdout: string; stderr: string; calls }>((resolve) => {
      child.on('close', (status) => resolve({ status, ...output, calls: this.vendor.calls.slice(callsBefore) }));
    });
    return { child, output, done };
  }

  /** Runs the real command. `calls` are those that the vendor got meanwhile. */
  agac(...args: string[]) {
    return this.start(args).done;
  }

  /** The same code in this process, which saves most of a second. It gets no signals, and cannot show what is wrong with a flag. */
  async command(...args: string[]) {
    const [folder, env, callsBefore] = [process.cwd(), process.env, this.vendor.calls.length];
    const [out, err] = [new PassThrough(), new PassThrough()];
    const printed = Promise.all([textOf(out), textOf(err)]);
    process.chdir(this.root);
    process.env = { ...this.env };
    try {
      const status = await this.execute(
        { out: new Stream(out), err: new Stream(err), isQuiet: false, isDebug: false },
        args,
      );
      for (const stream of [out, err]) stream.end();
      const [stdout, stderr] = await printed;
      return { status, stdout, stderr, calls: this.vendor.calls.slice(callsBefore) };
    } finally {
      process.chdir(folder);
      process.env = env;
    }
  }

  /** Runs a workflow through the library, which is quicker where a test is not about the command line. */
  async run(options = {}) {
    const callsBefore = this.vendor.calls.length;
    const results = await runWorkflow({ project: this.root, workflow: 'main', env: this.env, ...options });
    return { ...results, calls: this.vendor.calls.slice(callsBefore) };
  }

  records(action: string, workflow = 'main') {
    const store = openStore({ project: this.root, workflow, env: this.env });
    try {
      return [...store.records(action)];
    } finally {
      store.close();
    }
  }

  contents(action: string, workflow = 'main') {
    return this.records(action, workflow).map(({ content }) => content);
  }

  query(sql: string, ...parameters: unknown[]) {
    const database = new Database(this.path(`${IO}/outputs.db`), { readonly: true });
    try {
      return database.prepare(sql).all(...parameters);
    } finally {
      database.close();
    }
  }

  events(file = 'events.json') {
    const lines = this.read(`${IO}/target/${file}`).split('\n').filter(Boolean);
    return lines.map((line) => JSON.parse(line));
  }
}
