import type { Diagnostics, Location } from '../../base/diagnostic.js';

/** These names mean something else in a template or a guard. */
const RESERVED_NAMES = new Set([
  ...['source', 'seed', 'seed_data', 'records', 'version', 'i', 'idx', 'env', 'now', 'workflow_name'],
  ...['loop', 'range', 'dict', 'namespace', 'true', 'false', 'null', 'none', 'and', 'or', 'not', 'in', 'is'],
]);

const VALID_NAME = /^\p{L}[\p{L}\p{N}_-]*$/u;

interface Named {
  name: string;
  base: string;
  version?: { position: number };
  location: Location;
}

export function isReserved(name: string): boolean {
  return RESERVED_NAMES.has(name.toLowerCase());
}

/** Reports the names that cannot be used, and leaves out the actions that would be mistaken for something else. */
export function withValidNames<Action extends Named>(actions: Action[], diagnostics: Diagnostics): Action[] {
  // Names become folders, which on many machines ignore case.
  const taken = new Map<string, Action>();
  return actions.filter((action) => {
    const { name, base, version, location } = action;
    if (!VALID_NAME.test(base)) {
      diagnostics.error(
        `"${base}" cannot name an action.`,
        location,
        'Use letters, digits and _, and start with a letter.',
      );
    } else if (isReserved(base)) {
      diagnostics.error(`"${base}" is a reserved name.`, location, `Choose another, such as "${base}_step".`);
      if (base === 'source' || base === 'seed') return false;
    }
    const names = (version?.position === 0 ? [name, base] : [name]).map((each) => each.toLowerCase());
    const clash = names.find((each) => taken.has(each));
    if (clash === undefined) {
      for (const each of names) taken.set(each, action);
      return true;
    }
    const earlier = taken.get(clash) as Action;
    const repeated = earlier.base.toLowerCase() === base.toLowerCase() ? base : clash;
    const hint = `The first is on line ${earlier.location.line}. Rename one of them.`;
    diagnostics.error(`There are two actions named "${repeated}".`, location, hint);
    return false;
  });
}
