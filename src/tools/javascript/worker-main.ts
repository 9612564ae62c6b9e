// This is the program of a process that runs JavaScript tools for a host.
import { Socket } from 'node:net';
import { type JsonObject, parseJson } from '../../base/json.js';
import { LineSplitter } from '../processes/output.js';
import type { CallRequest, ProcessReply, ProcessRequest } from '../processes/protocol.js';
import type { Invocation, JavaScriptProgram } from '../program.js';
import { ToolError } from '../types.js';
import { JavaScriptRunner } from './runner.js';

const channel = new Socket({ fd: 3 });
const runner = new JavaScriptRunner({ console, process, during: (_log, _mayPrint, call) => call(), close() {} });
const programs = new Map<string, JavaScriptProgram>();
const seeds: JsonObject[] = [];
let controller = new AbortController();

new LineSplitter((line) => void receive(JSON.parse(line) as ProcessRequest)).read(channel);
// After an abort the host kills this process, once the tool has had a moment to clean up.
channel.on('end', () => {
  if (!controller.signal.aborted) process.exit();
});

async function receive(request: ProcessRequest): Promise<void> {
  if (request.type === 'abort') {
    controller.abort(request.timedOut ? new DOMException('The tool timed out', 'TimeoutError') : undefined);
    return;
  }
  // While the channel keeps the event loop alive, a promise that can never settle cannot be told from a slow one. A
  // call with a timeout needs no such test, and its tool may be waiting for the abort signal.
  if (request.type === 'load' || !request.hasTimeout) channel.unref();
  let reply: ProcessReply;
  try {
    const running = request.type === 'load' ? load(request.program as JavaScriptProgram) : call(request);
    reply = { result: await running };
  } catch (error) {
    if (controller.signal.aborted) return;
    if (!(error instanceof ToolError)) throw error;
    reply = { error: { message: error.message, location: error.location, hint: error.hint } };
  }
  if (controller.signal.aborted) return;
  channel.ref().write(`${JSON.stringify(reply)}\n`);
}

async function load(program: JavaScriptProgram): Promise<string> {
  await runner.load(program);
  programs.set(program.name, program);
  return '';
}

function call({ tool, mode, inputs, answer, config, idempotencyKey, seedSlot, seed }: CallRequest): Promise<string> {
  if (seed !== undefined) seeds[seedSlot] = parseJson(seed) as JsonObject;
  controller = new AbortController();
  const records = inputs.map((namespaces) => ({ namespaces, seed: seeds[seedSlot] }));
  const options = { signal: controller.signal, idempotencyKey, log: (message: string) => console.log('%s', message) };
  return runner.call(
    programs.get(tool) as JavaScriptProgram,
    { mode, inputs: records, answer, config } as Invocation,
    options,
  );
}
