// A project with one llm action, run through the built command.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { startProgram } from './processes.mjs';
import { startTap } from './tap.mjs';

const COMMAND = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const IO = 'agent_workflow/main/agent_io';
const LONGEST_RUN_MS = 300_000;

export const ACTION = 'ask';
export const OPENINGS = ['The capital of France is', 'My printer is broken, and I'];

/** Each check has one, in a folder of its own. */
export class Project {
  #taps = [];

  constructor(root) {
    this.root = root;
  }

  async tap(server, beforeRequest) {
    const tap = await startTap(server.url, { beforeRequest });
    this.#taps.push(tap);
    return tap;
  }

  write(path, content) {
    mkdirSync(dirname(join(this.root, path)), { recursive: true });
    writeFileSync(join(this.root, path), typeof content === 'string' ? content : JSON.stringify(content, null, 2));
  }

  /** Runs the action on a record for each text, and expects the command to exit with `exit`, or one of them. */
  async run(keys, { texts = OPENINGS, files = {}, env, flags = [], exit = 0 } = {}) {
    const plain = keys.schema ? {} : { json_mode: false, output_field: 'answer' };
    const action = { name: ACTION, prompt: '{{ source.text }}', temperature: 0, concurrency: 1, ...plain, ...keys };
    const rows = texts.map((each) => ({ text: each }));
    this.write('agent_actions.yml', { project_name: 'interop', tool_path: ['tools'] });
    this.write('agent_workflow/main/agent_config/main.yml', { name: 'main', actions: [action] });
    this.write(`${IO}/staging/rows.json`, rows);
    for (const [path, content] of Object.entries(files)) this.write(path, content);

    const options = { cwd: this.root, env, timeout: LONGEST_RUN_MS, killSignal: 'SIGKILL' };
    const child = startProgram(process.execPath, [COMMAND, 'run', '--json', ...flags], options);
    const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
    const printed = stderr + stdout;
    this.write('printed.txt', printed);
    assert.ok([exit].flat().includes(status), `agac exited with ${status}, and not ${exit}:\n${stderr}`);

    const output = join(this.root, IO, 'target', ACTION, 'rows.json');
    const records = existsSync(output) ? JSON.parse(readFileSync(output, 'utf8')) : [];
    return { report: JSON.parse(stdout), records, printed };
  }

  /** Leaves what went over the wire beside the project, for whoever looks into a failure. */
  close() {
    const exchanges = this.#taps.flatMap((tap) => tap.exchanges);
    this.write('exchanges.json', exchanges);
    for (const tap of this.#taps) tap.close();
  }
}
