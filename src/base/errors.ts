import type { Diagnostic } from './diagnostic.js';

/** The user can act on this failure. It is printed as its message and hint, with no stack trace. */
export class AgacError extends Error {
  constructor(
    message: string,
    readonly hint?: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** The command or its options were wrong, and nothing ran. */
export class UsageError extends AgacError {}

/** The project has mistakes, and nothing ran. */
export class ProjectError extends UsageError {
  constructor(readonly diagnostics: readonly Diagnostic[]) {
    const errors = diagnostics.filter((diagnostic) => diagnostic.severity === 'error');
    super(errors.map((error) => error.message).join('\n'));
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A server that a run needs before it can start is down, and may come back. */
export class ServerUnreachable extends UsageError {}

/** Tells whether the error came from a call to the operating system. */
export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && 'syscall' in error;
}
