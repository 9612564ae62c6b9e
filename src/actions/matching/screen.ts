import type { Failure } from '../../engine/step.js';
import { InputFilter } from '../../workflow/contracts/requests.js';
import type { Violation } from '../../workflow/contracts/types.js';
import { onOneLine } from './request.js';
import type { Finding } from './work.js';

export interface Screened {
  kind: 'text';
  /** The text is on one line, and redacted. Different texts may therefore have become equal. */
  text: string;
  /** Lists what the contract flags in it. */
  violations: Violation[];
}

/** Applies `contract.input` to a query or an item's text, before it is indexed, embedded or shown to a model. */
export class Screen {
  private readonly filter: InputFilter | undefined;

  constructor({ input }: Pick<Finding, 'input'>) {
    this.filter = input && new InputFilter(input, '');
  }

  /** Gives a failure if the text may not be sent. */
  admit(written: string): Screened | Failure {
    const { filter } = this;
    const text = onOneLine(written);
    if (filter === undefined) return { kind: 'text', text, violations: [] };
    const violations = filter.breachesIn(text).map((breach): Violation => {
      return { ...breach, attempt: null, outcome: breach.severity === 'high' ? 'blocked' : 'recorded' };
    });
    const blocking = violations.find(({ outcome }) => outcome === 'blocked');
    if (blocking) return { kind: 'failed', reason: `Blocked by the contract: ${blocking.message}`, violations };
    return { kind: 'text', text: filter.redact(text), violations };
  }
}
