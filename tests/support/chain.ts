import { expect, vi } from 'vitest';
import { createProject, STAGING, WORKFLOW } from './project.js';

/** Three model calls for each record, each reading the one before. No prompt reads the column `note`. */
export const CHAIN = `
  actions:
    - name: first
      prompt: "First: {{ source.text }}"
      schema: { topic: string }
    - name: second
      dependencies: first
      prompt: "Second: {{ first.topic }}"
      schema: { angle: string }
    - name: third
      dependencies: second
      prompt: "Third: {{ second.angle }}"
      schema: { title: string }
`;

export const ROWS_FILE = `${STAGING}/rows.csv`;

export function rows(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `text ${index + 1},note ${index + 1}`);
}

export function csv(lines: string[]): string {
  return `text,note\n${lines.join('\n')}\n`;
}

export function chainProject(count: number, respond?) {
  return createProject({ [WORKFLOW]: CHAIN, [ROWS_FILE]: csv(rows(count)) }, respond);
}

/** Makes the vendor refuse the first call of the row with this text. */
export function refusing(text: string) {
  return (call) => (call.prompt === `First: ${text}` ? { status: 400 } : undefined);
}

/** Something that a test lets happen when it is ready. */
export function gate() {
  let open = () => {};
  const opened = new Promise<undefined>((resolve) => {
    open = () => resolve(undefined);
  });
  return { open, opened };
}

export const PATIENTLY = { timeout: 30_000, interval: 10 };

/** Resolves once a command that was started has printed this, so many times. */
export function said({ output }, text: string | RegExp, times = 1) {
  const check = () => expect(output.stderr.split(text).length, output.stderr).toBeGreaterThan(times);
  return vi.waitFor(check, PATIENTLY);
}
