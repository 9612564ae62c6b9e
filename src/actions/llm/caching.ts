import type { Json } from '../../base/json.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import { TemplateError } from '../../workflow/language/template/types.js';
import type { Action } from '../../workflow/plan.js';

/** No record's field starts with this. */
const PLACEHOLDER = '\0';

/**
 * Gives the start of a prompt that all records share, which a vendor can cache: its own words, and the seeds it prints.
 */
export function sharedStartOf({ scope }: Action, prompt: RecordTemplate): string {
  const placeholdersFor = (paths: readonly (readonly string[])[]): Json => {
    const names = paths.flatMap((path) => path[0] ?? []);
    if (names.length === 0) return PLACEHOLDER;
    const inside = (name: string) => paths.filter(([first]) => first === name).map((path) => path.slice(1));
    return Object.fromEntries(names.map((name) => [name, placeholdersFor(inside(name))]));
  };
  const record = placeholdersFor(prompt.references.map(({ path }) => path)) as Record<string, Json>;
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
