import { isSystemError, messageOf } from '../base/errors.js';

const CAUSES = new Map([
  ['ENOENT', 'it does not exist, or is a link to nothing'],
  ['EACCES', 'permission is denied'],
  ['EPERM', 'permission is denied'],
  ['EBUSY', 'another program has locked it'],
  ['EISDIR', 'it is a folder'],
  ['ELOOP', 'its links go in a circle'],
]);

/** Says why the system refused a file, without the file's absolute path. Returns undefined for any other error. */
export function systemCause(error: unknown): string | undefined {
  if (!isSystemError(error) || !('code' in error)) return undefined;
  return CAUSES.get(String(error.code)) ?? messageOf(error).replace(/, \w+(?: '.*)?$/s, '');
}
