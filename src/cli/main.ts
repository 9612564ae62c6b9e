#!/usr/bin/env node
import { execute } from './execute.js';
import { Stream, type Terminal } from './terminal/streams.js';

const terminal: Terminal = {
  out: new Stream(process.stdout),
  err: new Stream(process.stderr),
  isQuiet: false,
  isDebug: false,
};

const status = await execute(terminal, process.argv.slice(2));
await Promise.all([terminal.out.flushed(), terminal.err.flushed()]);
// A user's tool may have left a timer or a socket open.
process.exit(status);
