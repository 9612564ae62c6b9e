/** A location is a place in a file that the user wrote. Lines and columns start at 1. */
export interface Location {
  /** The path is absolute. */
  file: string;
  line: number;
  column: number;
  /** This many characters are underlined. By default the rest of the line is. */
  length?: number;
}

/** A diagnostic describes a mistake in a project. Diagnostics are collected and printed together. */
export interface Diagnostic {
  severity: 'error' | 'warning';
  /** The message says what is wrong, in one sentence. */
  message: string;
  /** The hint says what to do about the mistake. */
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
