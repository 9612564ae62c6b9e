import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { constants } from 'node:os';
import type { Environment } from '../program.js';

const HAS_PROCESS_GROUPS = process.platform !== 'win32';
const SIGNAL_STATUS_OFFSET = 128;

/**
 * Runs its arguments beside a watcher that waits on descriptor 4, to which nothing is ever written. The descriptor
 * closes when this process dies, however it dies, and the watcher then ends the whole group, however busy that is.
 */
const GUARD = `
{ read -r _ <&4; kill -9 0; } >/dev/null 2>&1 3>&- &
agac_watcher=$!
(exec "$@" 4<&-)
agac_status=$?
{ kill -9 $agac_watcher; wait $agac_watcher; } 2>/dev/null
exit $agac_status`;

export interface Command {
  /** A list is an argument vector. A string goes to the shell. */
  command: string | readonly string[];
  cwd?: string;
  env: Environment;
  /** Opens a two-way channel on descriptor 3. */
  withChannel?: boolean;
}

export interface GuardedProcess {
  process: ChildProcess;
  stdin: Socket;
  stdout: Socket;
  stderr: Socket;
  /** Ends the command and everything that it started. */
  kill(): void;
}

/** Starts a command in a process group of its own: Ctrl-C in the terminal does not reach it, yet it dies with us. */
export async function spawnGuarded({ command, cwd, env, withChannel }: Command): Promise<GuardedProcess> {
  const [program = '', ...args] = argumentVector(command);
  const child = spawn(program, args, {
    cwd,
    env,
    stdio: ['pipe', 'pipe', 'pipe', withChannel ? 'pipe' : 'ignore', 'pipe'],
    detached: HAS_PROCESS_GROUPS,
    shell: !HAS_PROCESS_GROUPS && typeof command === 'string',
    windowsHide: true,
  });
  await once(child, 'spawn');

  const pipes = child.stdio.filter((pipe) => pipe !== null) as Socket[];
  // A command may end without reading its input. Its exit status says whether that was a failure.
  for (const pipe of pipes) pipe.on('error', () => {});
  const [stdin, stdout, stderr] = pipes as [Socket, Socket, Socket];

  function kill(): void {
    killGroup(child);
    // A descendant that left the group could hold the pipes open for ever.
    setImmediate(() => {
      for (const pipe of pipes) pipe.destroy();
    });
  }
  return { process: child, stdin, stdout, stderr, kill };
}

/** Describes an exit in words that complete "The command …". */
export function describeExit(status: number | null, signal: string | null): string {
  if (status === null) return `was ended by ${signal}`;
  // The guard's shell reports a signal as a status.
  const signalNumber = status - SIGNAL_STATUS_OFFSET;
  const [name] = Object.entries(constants.signals).find(([, number]) => number === signalNumber) ?? [];
  return `exited with status ${status}${name ? ` (${name})` : ''}`;
}

function argumentVector(command: Command['command']): readonly string[] {
  if (!HAS_PROCESS_GROUPS) return typeof command === 'string' ? [command] : command;
  const vector = typeof command === 'string' ? ['/bin/sh', '-c', command] : command;
  if (vector.length === 0) throw new Error('it is empty');
  return ['/bin/sh', '-c', GUARD, 'sh', ...vector];
}

function killGroup(child: ChildProcess): void {
  if (!HAS_PROCESS_GROUPS || child.pid === undefined) {
    child.kill('SIGKILL');
    return;
  }
  try {
    process.kill(-child.pid, 'SIGKILL');
  } catch {
    // The group has already ended.
  }
}
