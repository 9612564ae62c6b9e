import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../base/package.js';

/** All the files that the page is made of, with their media types. */
export const ASSETS = new Map([
  ['index.html', 'text/html'],
  ['app.js', 'text/javascript'],
  ['style.css', 'text/css'],
]);

export function readAsset(name: string): string {
  return readFileSync(join(PACKAGE_ROOT, 'dist', 'site', name), 'utf8');
}
