import type { Location } from '../../../base/diagnostic.js';
import type { Json } from '../../../base/json.js';

/** Stands in a reference's path for a loop's item or an index. */
export const ANY_ITEM = '[]';

/** A name that a template reads per record, such as `classify.label`. */
export interface Reference {
  /** As far as it is known before a run. Loop variables and `set` aliases are followed back to what they name. */
  path: string[];
  /** `iterated` is only looped over or counted; `optional` stands under `default` or `is defined`. */
  use: 'value' | 'iterated' | 'optional';
  location: Location;
}

/** What a template sees of one record. */
export interface RecordScope {
  /** The value of a top-level name, or undefined. `action._meta` is looked up as one name, since `action` may be null. */
  lookup(name: string): Json | undefined;
  /** The names that `lookup` knows, for the hint when one is undefined. */
  names?(): Iterable<string>;
  /** What each tool named in `dispatch_task` returned for this record. */
  dispatched?: ReadonlyMap<string, Json>;
}

/** A template that is compiled once and rendered for each record. */
export interface RecordTemplate {
  /** The template as a reader would write it, with the values known at load filled in. */
  readonly text: string;
  /** Changes whenever anything but the record could change the output: text, bound values, macros, included blocks. */
  readonly signature: string;
  readonly references: readonly Reference[];
  readonly dispatches: readonly { tool: string; location: Location }[];
  /** Where the blocks of the prompt store start that went into it. */
  readonly blocks?: readonly Location[];
  /** Throws a `TemplateError`. */
  render(scope: RecordScope): string;
}

export class TemplateError extends Error {
  constructor(
    message: string,
    readonly location?: Location,
    readonly hint?: string,
  ) {
    super(message);
  }
}
