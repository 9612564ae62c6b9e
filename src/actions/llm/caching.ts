import type { Json } from '../../base/json.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import { TemplateError } from '../../workflow/language/template/types.js';
import type { Action } from '../../workflow/plan.js';

/** No record's field starts with this. */
const STAND_IN = '\0';

/** How a prompt starts whatever the record: its own words, and the seeds that it prints. A vendor can cache that. */
export function sharedStartOf({ scope }: Action, prompt: RecordTemplate): string {
  const standIn = (paths: readonly (readonly string[])[]): Json => {
    const names = paths.flatMap((path) => path[0] ?? []);
    if (names.length === 0) return STAND_IN;
    const inside = (name: string) => paths.filter(([first]) => first === name).map((path) => path.slice(1));
    return Object.fromEntries(names.map((name) => [name, standIn(inside(name))]));
  };
  const record = standIn(prompt.references.map(({ path }) => path)) as Record<string, Json>;
  try {
    return prompt.render({ lookup: (name) => (name === 'seed' ? scope.seed : record[name]) }).trim();
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    return prompt.text.trim();
  }
}

export function commonLength(first: string, second: string): number {
  let length = 0;
  while (length < first.length && first[length] === second[length]) length += 1;
  return length;
}
