import type { Diagnostics, Location } from '../../base/diagnostic.js';
import type { Checked } from './check.js';

/** One item of a list whose `type` decides which keys it takes. */
export class Entry<Config extends { type: string }> {
  constructor(
    readonly config: Config,
    readonly locate: (key: keyof Config & string) => Location,
    private readonly diagnostics: Diagnostics,
  ) {}

  /** Returns undefined, for the caller to return in turn. */
  error(key: keyof Config & string, message: string, hint?: string): undefined {
    this.diagnostics.error(message, this.locate(key), hint);
  }

  missing(key: keyof Config & string, example: string): undefined {
    return this.error('type', `"${key}" is missing.`, `Add it here, as in "${key}: ${example}".`);
  }
}

/** The items of a workflow's list. A key that belongs to another type is an error. */
export function entriesOf<Config extends { type: string }>(
  outline: Checked<unknown>,
  list: { key: string; items: readonly Config[] | undefined; keysByType: Record<string, object> },
  diagnostics: Diagnostics,
): Entry<Config>[] {
  const { items = [], keysByType } = list;
  return items.map((config, index) => {
    const locate = (key: string, part?: 'key'): Location => {
      const { document, path } = outline.placeOf(list.key, index, key);
      return document.locate(path, part);
    };
    for (const key of Object.keys(config)) {
      const owners = Object.keys(keysByType).filter((type) => key in (keysByType[type] as object));
      if (owners.length === 0 || owners.includes(config.type)) continue;
      const hint = `It is a key of the type ${owners.join(' or ')}. Remove it.`;
      diagnostics.error(`"${key}" has no effect on the type ${config.type}.`, locate(key, 'key'), hint);
    }
    return new Entry(config, locate, diagnostics);
  });
}
