import { DEFAULT_INHERITED_ENV_VARS } from '@modelcontextprotocol/sdk/client/stdio.js';
import { deserializeMessage, serializeMessage } from '@modelcontextprotocol/sdk/shared/stdio.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import type { JSONRPCMessage } from '@modelcontextprotocol/sdk/types.js';
import { describeExit, type GuardedProcess, spawnGuarded } from '../../../tools/processes/guarded.js';
import { LineSplitter, OutputTail } from '../../../tools/processes/output.js';
import type { Project } from '../../../workflow/project/project.js';

const GRACE_MS = 1000;

/** MCP over a program's standard input and output. The SDK's own would leave the program behind if agac were killed. */
export class ProgramTransport implements Transport {
  onclose?: () => void;
  onmessage?: (message: JSONRPCMessage) => void;
  /** Once the program has ended, this says how, with the last lines of its standard error. */
  ending: string | undefined;
  private child: GuardedProcess | undefined;
  private ended: Promise<void> = Promise.resolve();

  /** The program gets only `env` and the few variables that any program needs, and so none of the project's keys. */
  constructor(
    private readonly project: Project,
    private readonly command: readonly string[],
    private readonly env: Record<string, string>,
  ) {}

  async start(): Promise<void> {
    const { project, command } = this;
    const usual = Object.fromEntries(DEFAULT_INHERITED_ENV_VARS.map((name) => [name, project.env[name]]));
    const child = await spawnGuarded({ command, cwd: project.root, env: { ...usual, ...this.env } });
    this.child = child;
    const tail = new OutputTail();
    const errors = new LineSplitter((line) => tail.add(line)).read(child.stderr);
    new LineSplitter((line) => this.receive(line)).read(child.stdout);
    child.process.once('exit', () => setTimeout(child.kill, 50));
    this.ended = new Promise((resolve) => {
      child.process.once('close', (status, signal) => {
        errors.flush();
        this.ending = tail.appendTo(`It ${describeExit(status, signal)}.`);
        this.onclose?.();
        resolve();
      });
    });
  }

  async send(message: JSONRPCMessage): Promise<void> {
    this.child?.stdin.write(serializeMessage(message));
  }

  async close(): Promise<void> {
    this.child?.stdin.end();
    const timer = setTimeout(() => this.child?.kill(), GRACE_MS);
    await this.ended;
    clearTimeout(timer);
  }

  private receive(line: string): void {
    let message: JSONRPCMessage;
    try {
      message = deserializeMessage(line);
    } catch {
      // Many servers print a banner.
      return;
    }
    this.onmessage?.(message);
  }
}
