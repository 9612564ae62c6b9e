import type { Socket } from 'node:net';
import { messageOf } from '../../base/errors.js';
import { type JsonObject, stringifyJson } from '../../base/json.js';
import type { Invocation, Program } from '../program.js';
import { describeTool } from '../tool-files.js';
import { type ToolCallOptions, ToolError } from '../types.js';
import { type Deadline, watchDeadline } from './deadline.js';
import { describeExit, type GuardedProcess } from './guarded.js';
import { LineSplitter, LogRelay, OutputTail } from './output.js';
import type { CallRequest, ProcessReply, ProcessRequest } from './protocol.js';

/** Starting and importing do not count against a call's timeout, but may not hang either. */
const IMPORT_ALLOWANCE_SECONDS = 60;
/**
 * A process gets this long before it is killed, to run a tool's abort listeners or else to flush its files and exit.
 */
const GRACE_MS = { inCall: 250, idle: 3000 };
const SEED_SLOTS = 16;

/** Starts a tool process, with a channel on descriptor 3. */
export type Launcher = () => Promise<GuardedProcess>;

type ExchangeEnd = ProcessReply | { ended: string } | { stoppedBy: 'timeout' | 'signal' };

/** A tool process runs one call at a time, so that a crash, a hang or a print belongs to that call alone. */
export class ToolProcess {
  /** This is false once the process has ended or been given up on. */
  usable = true;
  /** This is true while the process starts or imports a tool. */
  loading = true;
  private readonly started: Promise<Connection>;
  private readonly loaded = new Set<Program>();
  private readonly seeds: JsonObject[] = [];
  private seedsSent = 0;
  private inCall = false;
  private readonly relay = new LogRelay();
  private errors = new OutputTail();
  private ended?: { ended: string };
  private settle?: (end: ExchangeEnd) => void;

  constructor(launch: Launcher) {
    this.started = launch().then(
      (child) => this.connect(child),
      (error: unknown) => {
        this.usable = false;
        throw new ToolError(`The tool's process could not be started: ${messageOf(error)}`);
      },
    );
  }

  async load(program: Program, deadline: Deadline = {}): Promise<void> {
    if (this.loaded.has(program)) return;
    this.loading = true;
    try {
      await this.exchange({ type: 'load', program }, program, deadline);
      this.loaded.add(program);
    } finally {
      this.loading = false;
    }
  }

  async call(program: Program, invocation: Invocation, options: ToolCallOptions): Promise<string> {
    const { timeoutSeconds, signal, idempotencyKey } = options;
    this.relay.sendTo(options.log);
    const importSeconds = timeoutSeconds === undefined ? undefined : timeoutSeconds + IMPORT_ALLOWANCE_SECONDS;
    await this.load(program, { timeoutSeconds: importSeconds, signal });
    const request: CallRequest = {
      type: 'call',
      tool: program.name,
      mode: invocation.mode,
      inputs: invocation.inputs.map((input) => input.namespaces),
      answer: invocation.mode === 'validator' ? invocation.answer : undefined,
      config: invocation.mode === 'sink' ? invocation.config : undefined,
      idempotencyKey,
      hasTimeout: timeoutSeconds !== undefined,
      ...this.placeSeed(invocation.inputs[0]?.seed ?? {}),
    };
    return this.exchange(request, program, options);
  }

  /** Asks the process to exit, kills it if it does not, and resolves once it is gone. */
  async stop(): Promise<void> {
    this.usable = false;
    const connection = await this.started.catch(() => undefined);
    if (connection === undefined || this.ended) return;
    connection.child.process.ref();
    connection.channel.end();
    const timer = setTimeout(connection.child.kill, this.inCall ? GRACE_MS.inCall : GRACE_MS.idle);
    await connection.gone;
    clearTimeout(timer);
  }

  private placeSeed(seed: JsonObject): Pick<CallRequest, 'seedSlot' | 'seed'> {
    const held = this.seeds.indexOf(seed);
    if (held !== -1) return { seedSlot: held };
    const seedSlot = this.seedsSent++ % SEED_SLOTS;
    this.seeds[seedSlot] = seed;
    return { seedSlot, seed: stringifyJson(seed) };
  }

  private async exchange(request: ProcessRequest, program: Program, deadline: Deadline): Promise<string> {
    const { child, channel } = await this.started;
    const send = (message: ProcessRequest) => channel.write(`${JSON.stringify(message)}\n`);
    this.errors = new OutputTail();
    this.inCall = true;
    send(request);
    const stopWatching = watchDeadline(deadline, (stoppedBy) => this.settle?.({ stoppedBy }));
    child.process.ref();
    const end = this.ended ?? (await new Promise<ExchangeEnd>((resolve) => (this.settle = resolve)));
    stopWatching();
    this.inCall = 'stoppedBy' in end;
    if (this.usable) child.process.unref();

    if ('result' in end) return end.result;
    if ('error' in end) throw new ToolError(end.error.message, end.error.location, end.error.hint);
    const tool = describeTool(program);
    if ('ended' in end) {
      const message = `${tool} did not return: its process ${end.ended}.`;
      throw new ToolError(this.errors.appendTo(message), program.location);
    }
    this.usable = false;
    send({ type: 'abort', timedOut: end.stoppedBy === 'timeout' });
    if (end.stoppedBy === 'signal') throw deadline.signal?.reason;
    throw new ToolError(`${tool} timed out after ${deadline.timeoutSeconds} s.`, program.location);
  }

  private connect(child: GuardedProcess): Connection {
    const channel = child.process.stdio[3] as Socket;
    const printed = new LineSplitter((line) => this.relay.write(line)).read(child.stdout);
    const errors = new LineSplitter((line) => {
      this.errors.add(line);
      this.relay.write(line);
    }).read(child.stderr);

    // Earlier prints arrive in the same turn of the event loop as a reply or an exit, but may be read after it.
    const settleAfterPrints = (end: ExchangeEnd) =>
      setImmediate(() => {
        printed.flush();
        errors.flush();
        this.settle?.(end);
      });
    new LineSplitter((line) => settleAfterPrints(JSON.parse(line) as ProcessReply)).read(channel);
    const gone = new Promise<void>((resolve) => {
      child.process.once('exit', (status, signal) => {
        this.usable = false;
        this.ended = { ended: describeExit(status, signal) };
        child.kill();
        settleAfterPrints(this.ended);
        resolve();
      });
    });

    // An idle tool process must not keep this process alive.
    for (const pipe of child.process.stdio) (pipe as Socket).unref();
    return { child, channel, gone };
  }
}

interface Connection {
  child: GuardedProcess;
  channel: Socket;
  gone: Promise<void>;
}
