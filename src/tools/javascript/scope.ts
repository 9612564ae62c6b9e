import { AsyncLocalStorage } from 'node:async_hooks';
import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { LogRelay } from '../processes/output.js';
import type { Environment } from '../program.js';

type Log = (message: string) => void;

/** A scope holds the `console` and `process` that a tool's own code sees. */
export interface Scope {
  console: Console;
  process: NodeJS.Process;
  /** Runs a call, sending what it prints to `log`. `mayPrint` is false for code that names no way to print. */
  during<Value>(log: Log, mayPrint: boolean, call: () => Value): Value;
  close(): void;
}

/** Tools in the host's process get this scope, so that the host keeps its own output and environment. */
export class ToolScope implements Scope {
  readonly console: Console;
  readonly process: NodeJS.Process;
  private readonly currentLog = new AsyncLocalStorage<Log>();
  private readonly relay = new LogRelay();

  constructor(env: Environment) {
    const output = new Writable({
      write: (chunk: Buffer, _encoding, done) => {
        this.print(chunk.toString().replace(/\r?\n$/, ''));
        done();
      },
    });
    this.console = new Console(output);
    const replaced = { env: { ...env }, stdout: output, stderr: output, exit: refuseExit };
    const holderOf = (key: string | symbol) => (Object.hasOwn(replaced, key) ? replaced : process);
    this.process = new Proxy(process, {
      get: (_target, key) => Reflect.get(holderOf(key), key),
      set: (_target, key, value) => Reflect.set(holderOf(key), key, value),
    });
  }

  during<Value>(log: Log, mayPrint: boolean, call: () => Value): Value {
    this.relay.sendTo(log);
    // Following a call across `await` slows every promise in the process, so it is done only where it is needed.
    return mayPrint ? this.currentLog.run(log, call) : call();
  }

  close(): void {
    this.currentLog.disable();
  }

  private print(message: string): void {
    const log = this.currentLog.getStore();
    if (log) log(message);
    else this.relay.write(message);
  }
}

function refuseExit(status?: number): never {
  throw new Error(`A tool may not end the run, but process.exit(${status ?? ''}) was called`);
}
