import { addCounts, type Counts, noCounts } from '../../store/rows.js';
import { labelOf } from '../../workflow/plan.js';
import { whereIs } from './catalog.js';
import type { About, RunEvent, Tokens } from './types.js';

const MOST_CAUSES = 200;
const EXAMPLES_KEPT = 3;
const WORDINGS_KEPT = 3;

export interface ActionTally {
  counts: Counts;
  /** Counts the `unprocessed` records that a later run is to finish. */
  waiting: number;
  callsMade: number;
  callsReused: number;
  tokens: Tokens;
  /** The cost becomes null once a call has no known price. */
  cost: number | null;
  /** The models that have been called, as `vendor:name`. */
  models: Set<string>;
}

/** Records that failed, or that deserve a look, for the same reason. */
export interface Cause {
  action: string | null;
  message: string;
  /** This is set if `message` is the first record's, and the others differ from it in the values that they quote. */
  varies?: true;
  hint?: string;
  count: number;
  /** Says where the first few records are, each as a file and a place in it. */
  examples: string[];
}

/** Adds up a run's events. */
export class Tally {
  private readonly actions = new Map<string, ActionTally>();
  private readonly failureCauses = new Map<string, Cause>();
  private readonly noticeWordings = new Map<string, string[]>();
  private readonly warningCauses = new Map<string, Cause>();

  private readonly violationCauses = new Map<string, Cause>();

  constructor(private readonly redact: (text: string) => string) {}

  get failures(): Cause[] {
    return [...this.failureCauses.values()].sort((first, second) => second.count - first.count);
  }

  get warnings(): Cause[] {
    // Every kind of notice comes before any other wording of one, so that a summary with little room shows each.
    const repeats = new Set([...this.noticeWordings.values()].flatMap((wordings) => wordings.slice(1)));
    const isRepeat = ({ message }: Cause) => Number(repeats.has(message));
    return [...this.warningCauses.values()].sort((first, second) => isRepeat(first) - isRepeat(second));
  }

  /** Groups the violations by rule, field and outcome. Each violation counts, and a record may have several. */
  get violations(): Cause[] {
    return [...this.violationCauses.values()].sort((first, second) => second.count - first.count);
  }

  of(action: string): ActionTally {
    let tally = this.actions.get(action);
    if (tally === undefined) {
      tally = {
        counts: noCounts(),
        waiting: 0,
        callsMade: 0,
        callsReused: 0,
        tokens: noTokens(),
        cost: 0,
        models: new Set(),
      };
      this.actions.set(action, tally);
    }
    return tally;
  }

  readonly count = (event: RunEvent): void => {
    switch (event.type) {
      case 'RecordCompleteEvent': {
        const tally = this.of(event.action);
        tally.counts[event.disposition] += 1;
        tally.counts.records += event.record_count;
        if (event.is_waiting) tally.waiting += 1;
        if (event.is_item) tally.counts.items += 1;
        break;
      }
      case 'GroupFailedEvent':
        this.of(event.action).counts.records += 1;
        break;
      case 'FileSkipEvent':
        addCounts(this.of(event.action).counts, event.counts);
        this.of(event.action).callsReused += event.counts.calls;
        break;
      case 'CacheHitEvent':
        this.of(event.action).callsReused += 1;
        break;
      case 'ToolCallEvent':
        this.of(event.action).callsMade += 1;
        break;
      case 'LLMCallEvent': {
        const tally = this.of(event.action);
        tally.callsMade += 1;
        tally.models.add(labelOf(event));
        addSpending(tally, event);
        break;
      }
      case 'ProbeAnsweredEvent':
        addSpending(this.of(event.action), event);
        break;
      case 'RecordFailedEvent':
        this.note(this.failureCauses, event.error, event, event.hint);
        break;
      case 'RecordWarningEvent':
        this.note(this.warningCauses, event.warning, event);
        break;
      case 'ContractViolationEvent': {
        const { rule, field, severity, outcome } = event;
        const where = field === null ? '' : ` on ${field.replace(/\[\d+\]/g, '[]')}`;
        this.note(this.violationCauses, `${rule}${where}, ${severity}, ${outcome}`, event);
        break;
      }
      case 'NoticeEvent':
        this.note(this.warningCauses, event.notice, { file: event.file, place: event.place });
        break;
    }
  };

  /** A notice that quotes its file has its first few wordings told apart. Thousands would crowd all others out. */
  private keyOfNotice(message: string): string {
    const gist = message.replace(/\d+/g, '0').replace(/".*?"/g, '""');
    const wordings = this.noticeWordings.get(gist) ?? [];
    if (wordings.includes(message)) return message;
    if (wordings.length === WORDINGS_KEPT) return wordings.at(-1) as string;
    if (this.noticeWordings.size < MOST_CAUSES) this.noticeWordings.set(gist, [...wordings, message]);
    return message;
  }

  private note(causes: Map<string, Cause>, text: string, about: Partial<About>, hint?: string): void {
    const { action = null, file, place = '' } = about;
    const message = this.redact(text);
    // Messages that differ only in the values that they quote have the same cause.
    const gist = message.replace(/\d+/g, '0').replace(/(not|is|got) ".*?"/g, '$1 ""');
    let key = action === null ? this.keyOfNotice(message) : `${action}: ${gist}`;
    const isOneTooMany = !causes.has(key) && causes.size >= MOST_CAUSES;
    if (isOneTooMany) key = `${action}`;
    const cause = causes.get(key) ?? {
      action,
      message: isOneTooMany ? 'Other causes' : message,
      hint,
      count: 0,
      examples: [],
    };
    causes.set(key, cause);
    cause.count += 1;
    if (cause.message !== message && !isOneTooMany) cause.varies = true;
    if (file === undefined || cause.examples.length >= EXAMPLES_KEPT) return;
    const example = whereIs({ file, place });
    if (!cause.examples.includes(example)) cause.examples.push(example);
  }
}

function addSpending(tally: ActionTally, { tokens, cost }: Pick<ActionTally, 'tokens' | 'cost'>): void {
  addTokens(tally.tokens, tokens);
  tally.cost = addCost(tally.cost, cost);
}

export function noTokens(): Tokens {
  return { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 };
}

export function addTokens(total: Tokens, more: Tokens): Tokens {
  total.prompt_tokens += more.prompt_tokens;
  total.completion_tokens += more.completion_tokens;
  total.total_tokens += more.total_tokens;
  return total;
}

export function addCost(total: number | null, more: number | null): number | null {
  return total === null || more === null ? null : total + more;
}
