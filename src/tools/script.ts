import { once } from 'node:events';
import { messageOf } from '../base/errors.js';
import { watchDeadline } from './processes/deadline.js';
import { describeExit, type GuardedProcess, spawnGuarded } from './processes/guarded.js';
import { LineSplitter, OutputTail } from './processes/output.js';
import { type ToolCallOptions, ToolError } from './types.js';

const QUOTED_OUTPUT_LENGTH = 200;

interface Script {
  /** A list is an argument vector. A string goes to the shell. */
  command: string | string[];
  /** The command sees these variables and no others. */
  env: Record<string, string | undefined>;
  cwd: string;
  parse: 'text' | 'json' | 'lines';
}

/** Runs a command with `input` on its standard input, and resolves to the JSON text of its parsed output. */
export async function runScript(script: Script, input: string, options: ToolCallOptions): Promise<string> {
  options.signal.throwIfAborted();
  const output: Buffer[] = [];
  const errors = new OutputTail();
  const errorLines = new LineSplitter((line) => {
    errors.add(line);
    options.log(line);
  });

  let child: GuardedProcess;
  try {
    child = await spawnGuarded(script);
  } catch (error) {
    throw new ToolError(`The command could not be started: ${messageOf(error)}`);
  }
  child.stdout.on('data', (chunk: Buffer) => output.push(chunk));
  errorLines.read(child.stderr);
  child.stdin.end(input);

  let stoppedBy: 'timeout' | 'signal' | undefined;
  const stopWatching = watchDeadline(options, (cause) => {
    stoppedBy = cause;
    child.kill();
  });
  const [status, signal] = (await once(child.process, 'close')) as [number | null, string | null];
  stopWatching();
  errorLines.flush();

  if (stoppedBy === 'signal') throw options.signal.reason;
  if (stoppedBy === 'timeout') {
    throw new ToolError(errors.appendTo(`The command timed out after ${options.timeoutSeconds} s.`));
  }
  if (status !== 0) throw new ToolError(errors.appendTo(`The command ${describeExit(status, signal)}.`));
  return parseOutput(decode(Buffer.concat(output), errors), script.parse, errors);
}

function decode(output: Buffer, errors: OutputTail): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(output);
  } catch {
    throw new ToolError(errors.appendTo("The command's output is not UTF-8 text."));
  }
}

function parseOutput(output: string, parse: Script['parse'], errors: OutputTail): string {
  if (parse === 'lines') return JSON.stringify(output.split(/\r?\n/).filter((line) => line.trim() !== ''));
  const text = output.trim();
  if (parse === 'text') return JSON.stringify(text);
  try {
    JSON.parse(text);
    // The text itself is returned, so that big integers keep their digits.
    return text;
  } catch (error) {
    const printed = text === '' ? 'nothing' : JSON.stringify(text.slice(0, QUOTED_OUTPUT_LENGTH));
    throw new ToolError(
      errors.appendTo(`The command's output is not JSON (${messageOf(error)}). It printed ${printed}.`),
    );
  }
}
