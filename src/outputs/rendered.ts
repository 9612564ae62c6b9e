import { existsSync, readFileSync } from 'node:fs';
import { writeAtomically } from './atomic-file.js';

/** Saves a rendered workflow, and leaves an unchanged one untouched. Returns the text as saved. */
export function saveRendered(path: string, rendered: string): string {
  const text = `${rendered.trimEnd()}\n`;
  if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeAtomically(path, text);
  return text;
}
