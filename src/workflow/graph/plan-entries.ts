import type { Location } from '../../base/diagnostic.js';
import { suggest } from '../../base/suggest.js';
import type { Compilation } from '../compilation.js';
import type { ActionNames } from './names.js';

/** One dependency that the workflow's `plan:` adds. */
export interface PlanEntry {
  action: string;
  dependency: string;
  location: Location;
}

const BETWEEN_ENTRIES = /\n|(?:^|\s)-\s/;

export function readPlanEntries(
  { document, diagnostics }: Compilation,
  plan: string | readonly string[] | undefined,
  names: ActionNames,
): PlanEntry[] {
  return [plan ?? []].flat().flatMap((text, index) => {
    const path = typeof plan === 'string' ? ['plan'] : ['plan', index];
    let offset = 0;
    const locate = (word: string): Location => {
      offset = Math.max(offset, text.indexOf(word, offset));
      return document.locateWithin(path, offset, word.length);
    };

    return text.split(BETWEEN_ENTRIES).flatMap((entry) => {
      if (entry.trim() === '') return [];
      const [action = '', dependencies = '', ...extra] = entry.split('<-').map((side) => side.trim());
      const location = locate(action);
      if (extra.length > 0 || !/^\S+$/.test(action)) {
        diagnostics.error(
          `"${entry.trim()}" is not a plan entry.`,
          location,
          'Write "action <- dependency, dependency".',
        );
        return [];
      }
      if (!names.all.includes(action)) {
        diagnostics.error(
          `The plan names an unknown action "${action}".`,
          location,
          suggest(action, names.all, 'actions'),
        );
        return [];
      }
      const listed = dependencies.split(',').map((name) => name.trim());
      return listed.filter(Boolean).map((dependency) => ({ action, dependency, location: locate(dependency) }));
    });
  });
}
