import type { Location } from '../../../base/diagnostic.js';
import type { Json } from '../../../base/json.js';

/** Stands in a reference's path for a loop's item or an index. */
export const ANY_ITEM = '[]';

/** A reference is a name that a template reads per record, such as `classify.label`. */
export interface Reference {
  /**
   * The path goes as far as it is known before a run. Loop variables and `set` aliases are followed to what they name.
   */
  path: string[];
  /** `iterated` is only looped over or counted; `optional` stands under `default` or `is defined`. */
  use: 'value' | 'iterated' | 'optional';
  location: Location;
}

/** Gives a reference's path as far as it names fields. */
export function fieldPathOf(path: readonly string[]): readonly string[] {
  const end = path.findIndex((step) => step === ANY_ITEM || /^-?\d+$/.test(step));
  return end === -1 ? path : path.slice(0, end);
}

/** A template sees one record through a scope. */
export interface RecordScope {
  /** Reads a top-level name, if it exists. `action._meta` is looked up as one name, since `action` may be null. */
  lookup(name: string): Json | undefined;
  /** Lists the names that `lookup` knows, for the hint about an undefined name. */
  names?(): Iterable<string>;
  /** Gives a name's value with a `Differing` in place of each null that stands for a difference within a group. */
  markDifferences?(name: string, value: Json): unknown;
  /** Holds what each tool named in `dispatch_task` returned for this record. */
  dispatched?: ReadonlyMap<string, Json>;
}

/** A record template is compiled once and rendered for each record. */
export interface RecordTemplate {
  /** This is the template as a reader would write it, with the values known at load filled in. */
  readonly text: string;
  /**
   * The signature changes with anything but the record that could change the output: text, bound values, macros and
   * included blocks.
   */
  readonly signature: string;
  readonly references: readonly Reference[];
  /** Lists the references that go into the text with no `default`, `or` or condition to allow for an empty value. */
  readonly printed: readonly Reference[];
  readonly dispatches: readonly { tool: string; location: Location }[];
  /** Each location is the start of a block of the prompt store that went into the template. */
  readonly blocks?: readonly Location[];
  /** Throws a `TemplateError`. */
  render(scope: RecordScope): string;
  /** Gives the template that prints `gap`, by default an ellipsis, wherever this one prints something of a name. */
  without(name: string, gap?: string): RecordTemplate;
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
