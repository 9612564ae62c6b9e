/** A place in a file that the user wrote. Lines and columns start at 1. */
export interface Location {
  /** An absolute path. */
  file: string;
  line: number;
  column: number;
  /** How many characters to underline; the rest of the line if absent. */
  length?: number;
}

/** A mistake in a project. Diagnostics are collected and printed together. */
export interface Diagnostic {
  severity: 'error' | 'warning';
  /** What is wrong, as one sentence. */
  message: string;
  /** What to do about it. */
  hint?: string;
  location?: Location;
}

export class Diagnostics {
  readonly all: Diagnostic[] = [];
  private readonly seen = new Set<string>();

  error(message: string, location?: Location, hint?: string): void {
    this.add({ severity: 'error', message, location, hint });
  }

  warning(message: string, location?: Location, hint?: string): void {
    this.add({ severity: 'warning', message, location, hint });
  }

  /** A line that a loop, a version or the cascade uses many times is reported once. */
  add(diagnostic: Diagnostic): void {
    const { file, line, column } = diagnostic.location ?? {};
    const key = JSON.stringify([diagnostic.message, file, line, column]);
    if (this.seen.has(key)) return;
    this.seen.add(key);
    this.all.push(diagnostic);
  }

  get hasErrors(): boolean {
    return this.all.some((diagnostic) => diagnostic.severity === 'error');
  }
}
