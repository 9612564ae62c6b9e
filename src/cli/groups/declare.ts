import type { Command } from '../commander.js';
import type { Terminal } from '../terminal/streams.js';

// Only the flags are declared in this folder. Each command is loaded when it is used, so that `--help` starts at once.

/** Resolves to the exit status. */
type Handler<Flags> = (terminal: Terminal, flags: Flags, ...operands: string[]) => Promise<number>;

export type Declare = <Flags>(command: Command, load: () => Promise<Handler<Flags>>, ...examples: string[]) => void;
