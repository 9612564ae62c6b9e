import { AgacError, isSystemError, messageOf, ProjectError, UsageError } from '../../base/errors.js';
import { counted } from '../../engine/events/amounts.js';
import { maskKeyShapes } from '../../workflow/project/secrets.js';
import { EXIT } from '../exit.js';
import { printDiagnostics } from './diagnostics.js';
import type { Terminal } from './streams.js';

/** Prints what ended a command, and returns the exit status for it. */
export function reportError({ err, isDebug }: Terminal, error: unknown, sequel = 'Nothing was run.'): number {
  if (error instanceof ProjectError) {
    printDiagnostics(err, error.diagnostics);
    const errors = error.diagnostics.filter(({ severity }) => severity === 'error');
    err.line(`${counted(errors.length, 'error')}. ${sequel}`);
    return EXIT.usage;
  }
  const unexpected =
    isSystemError(error) || isDebug ? undefined : 'This is a fault in agac. Run again with --debug to see where.';
  const hint = error instanceof AgacError ? error.hint : unexpected;
  printDiagnostics(err, [{ severity: 'error', message: maskKeyShapes(messageOf(error)), hint }]);
  if (isDebug && error instanceof Error) err.line(maskKeyShapes(error.stack ?? ''));
  return error instanceof UsageError ? EXIT.usage : EXIT.failed;
}
