#!/usr/bin/env node
import { CommanderError } from './commander.js';
import { EXIT } from './exit.js';
import { createProgram } from './program.js';
import { Stream, type Terminal } from './terminal/streams.js';

const terminal: Terminal = {
  out: new Stream(process.stdout),
  err: new Stream(process.stderr),
  isQuiet: false,
  isDebug: false,
};

async function main(): Promise<number> {
  let status: number = EXIT.complete;
  try {
    await createProgram(terminal, (result) => {
      status = result;
    }).parseAsync();
    await terminal.out.flushed();
    if (terminal.out.failure) throw terminal.out.failure;
    return status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.complete : EXIT.usage;
    const { reportError } = await import('./terminal/errors.js');
    return reportError(terminal, error);
  }
}

const status = await main();
await Promise.all([terminal.out.flushed(), terminal.err.flushed()]);
// A user's tool may have left a timer or a socket open.
process.exit(status);
