import { isAbsolute, relative, sep } from 'node:path';

/** Tells whether `path` is `folder` or lies inside it. Both are absolute, and no link is followed. */
export function isInside(folder: string, path: string): boolean {
  const fromFolder = relative(folder, path);
  return fromFolder.split(sep)[0] !== '..' && !isAbsolute(fromFolder);
}
