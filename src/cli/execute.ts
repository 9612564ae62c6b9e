import { CommanderError } from './commander.js';
import { EXIT } from './exit.js';
import { createProgram } from './program.js';
import type { Terminal } from './terminal/streams.js';

/** Carries out a command line, and resolves to its exit status. */
export async function execute(terminal: Terminal, words: readonly string[]): Promise<number> {
  let status: number = EXIT.complete;
  try {
    await createProgram(terminal, (result) => {
      status = result;
    }).parseAsync(words, { from: 'user' });
    await terminal.out.flushed();
    if (terminal.out.failure) throw terminal.out.failure;
    return status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.complete : EXIT.usage;
    const { reportError } = await import('./terminal/errors.js');
    return reportError(terminal, error);
  }
}
