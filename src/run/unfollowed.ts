import type { Diagnostic } from '../base/diagnostic.js';
import type { Input } from '../engine/walk.js';
import type { Unfollowed } from '../workflow/action/used.js';
import type { Action, Plan } from '../workflow/plan.js';

const HINT =
  'List the files that it reads under "watch_files", or set "cache: false" to run it every time. "watch_files: []" says that there is nothing to watch.';

/** Warns of the actions whose code uses something that no fingerprint covers. */
export function unfollowedWarnings(plan: Plan, actions: readonly Action[], inputs: readonly Input[]): Diagnostic[] {
  const warnings = new Map<string, Diagnostic>();
  for (const action of actions.filter(({ isOperational }) => isOperational)) {
    const open = action.used.unfollowed.filter((each) => !isInputFile(each, action, plan, inputs));
    for (const who of new Set(open.map((each) => each.who))) {
      const deeds = new Set(open.filter((each) => each.who === who).map(({ does }) => does));
      const message = `${who} ${[...deeds].join(' and ')}, and a change there will not run "${action.baseName}" again.`;
      warnings.set(message, { severity: 'warning', message, location: action.location, hint: HINT });
    }
  }
  return [...warnings.values()];
}

function isInputFile({ unlessInputIn }: Unfollowed, action: Action, plan: Plan, inputs: readonly Input[]): boolean {
  if (unlessInputIn === undefined) return false;
  const folders = plan.sources.filter(({ id }) => action.sources.includes(id)).map(({ files }) => files?.folder);
  return (
    folders.every((folder) => folder !== undefined && (unlessInputIn === '' || unlessInputIn === folder)) &&
    inputs.every(({ source, fields }) => !action.sources.includes(source) || fields?.includes('path'))
  );
}
