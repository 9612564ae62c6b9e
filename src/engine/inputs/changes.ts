import { InputFault } from '../../sources/snapshot.js';
import type { StoredFile } from '../../store/files.js';
import type { Plan } from '../../workflow/plan.js';
import type { Input } from '../walk.js';
import { withUnreachableFiles } from './faults.js';
import type { Listed } from './kind.js';

export const CHANGE_KINDS = ['new', 'changed', 'removed', 'unreachable'] as const;

export interface InputChange {
  source: string;
  kind: (typeof CHANGE_KINDS)[number];
}

/** Compares the input as it is now with the files that the stored records were made from. */
export async function inputChanges(plan: Plan, listed: Listed, stored: readonly StoredFile[]): Promise<InputChange[]> {
  const keyOf = ({ source, path }: Input | StoredFile) => `${source}\n${path}`;
  const unmatched = new Map(stored.map((file) => [keyOf(file), file]));

  const changes: InputChange[] = [];
  for (const input of withUnreachableFiles(plan, listed, stored)) {
    const kind = await changeOf(input, unmatched.get(keyOf(input)));
    unmatched.delete(keyOf(input));
    if (kind) changes.push({ source: input.source, kind });
  }
  // A place that has never been read has no stored file to be counted by.
  for (const { source = '', isUnreachable } of listed.unread) {
    if (isUnreachable && !changes.some((change) => change.source === source && change.kind === 'unreachable'))
      changes.push({ source, kind: 'unreachable' });
  }
  return [...changes, ...[...unmatched.values()].map(({ source }): InputChange => ({ source, kind: 'removed' }))];
}

async function changeOf(input: Input, file: StoredFile | undefined): Promise<InputChange['kind'] | undefined> {
  if (file === undefined) return 'new';
  if (file.stamp === input.stamp) return undefined;
  try {
    const digest = await input.digest();
    return file.digest === null || file.digest === digest ? undefined : 'changed';
  } catch (error) {
    if (error instanceof InputFault) return 'unreachable';
    throw error;
  }
}
