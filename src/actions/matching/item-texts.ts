import type { Json } from '../../base/json.js';
import { counted } from '../../engine/events/amounts.js';
import { TemplateError } from '../../workflow/language/template/types.js';
import type { Action } from '../../workflow/plan.js';
import { holdsUnknown } from '../ask/stand-in-values.js';
import type { Items } from './items.js';
import { Screen } from './screen.js';
import type { Finding, ListWork } from './work.js';

/** Says why an item is no candidate. The reason goes on from the words "2 items". */
interface Omission {
  reason: string;
  hint: string;
}

/** Holds the distinct texts of a list's items. An item that has none that may be used is left out, and counted. */
export class ItemTexts {
  /** They are sorted, so that nothing depends on the order of the list. */
  readonly texts: string[];
  /** An estimate has made up some of the items. */
  hasStandIns = false;
  private readonly positions = new Map<string, number[]>();
  private readonly omitted = new Map<string, Omission & { first: number; count: number }>();
  /** This is set if no item could be given a text, because of a mistake in `text`. */
  readonly error: TemplateError | undefined;

  constructor(
    private readonly action: Action<Finding & ListWork>,
    readonly items: Items,
  ) {
    const screen = new Screen(action.work);
    let error: TemplateError | undefined;
    let position = 0;
    for (const item of items.values()) {
      const written = this.writtenTextOf(item);
      if (written instanceof TemplateError) error ??= written;
      this.add(position++, written instanceof TemplateError ? omissionOf(written) : admitted(written, screen));
    }
    this.texts = [...this.positions.keys()].sort();
    this.error = this.texts.length === 0 ? error : undefined;
  }

  /** Lists the items that have this text, in the order of the list. */
  positionsOf(text: string): readonly number[] {
    return this.positions.get(text) ?? [];
  }

  /** Says why an item that the user expects may not be found. */
  get notices(): string[] {
    const { name, work } = this.action;
    const looksIn = `"${name}" looks in "${work.items.from.join('.')}"`;
    if (this.items.size === 0) return [`${looksIn}, which is empty.`];
    return [...(this.error ? [] : this.omitted.values())].map(
      ({ reason, hint, first, count }) =>
        `${looksIn}, without ${counted(count, 'item')} ${reason}: see ${this.items.placeOf(first)}. ${hint}`,
    );
  }

  writtenTextOf(item: Json): string | TemplateError {
    const { work, scope } = this.action;
    const isStandIn = holdsUnknown(item);
    this.hasStandIns ||= isStandIn;
    const visible = new Map([
      ['item', item],
      ['seed', scope.seed],
    ]);
    try {
      return work.text?.render({ lookup: (name) => visible.get(name) }) ?? this.items.defaultTextOf(item);
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      return isStandIn ? this.items.defaultTextOf(item) : error;
    }
  }

  private add(position: number, text: string | Omission): void {
    if (typeof text === 'string') {
      const positions = this.positions.get(text);
      if (positions) positions.push(position);
      else this.positions.set(text, [position]);
      return;
    }
    const known = this.omitted.get(text.hint) ?? { ...text, first: position, count: 0 };
    known.count += 1;
    this.omitted.set(text.hint, known);
  }
}

function admitted(written: string, screen: Screen): string | Omission {
  const screened = screen.admit(written);
  if (screened.kind !== 'text')
    return { reason: 'that the contract blocks', hint: 'Leave that field out of "text", or change "contract.input".' };
  return screened.text || { reason: 'with no text', hint: 'Name a field in "text" that every item has.' };
}

function omissionOf({ message }: TemplateError): Omission {
  const hint = 'Give "text" a default for what may be missing, as in {{ item.colour | default("") }}.';
  return { reason: `for which "text" fails (${message})`, hint };
}
