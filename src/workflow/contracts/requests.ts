import { excerpt } from '../../base/excerpt.js';
import type { Message } from '../../models/types.js';
import { findInjections } from './injection.js';
import { PII_NAMES, redactPii } from './pii.js';
import type { Breach, Contract } from './types.js';

/** Applies a contract's `input` to what is about to be sent. */
export class InputFilter {
  private readonly ownPii: string[];
  private readonly ownInjections: string[];

  /** `ownText` is the workflow's own words, which may well name an address or warn of such phrases. */
  constructor(
    private readonly input: Contract['input'],
    ownText: string,
  ) {
    this.ownPii = redactPii(ownText).found.map(({ value }) => value);
    this.ownInjections = findInjections(ownText);
  }

  readonly redact = (text: string): string => (this.input.pii === 'redact' ? redactPii(text).text : text);

  redactAll(messages: readonly Message[]): Message[] {
    return messages.map((message) => ({
      ...message,
      content: this.redact(message.content),
      ...(message.toolCalls && {
        toolCalls: message.toolCalls.map((call) => ({ ...call, arguments: this.redactJson(call.arguments) })),
      }),
    }));
  }

  blocks(text: string): boolean {
    return this.breachesIn(text).some(({ severity }) => severity === 'high');
  }

  private redactJson(json: string): string {
    return json.replace(/"(?:[^"\\]|\\.)*"/g, this.redact);
  }

  /** A breach whose severity is `high` means that the text may not be sent. */
  breachesIn(text: string): Breach[] {
    const { pii, prompt_injection: injection } = this.input;
    const breach = (rule: string, handling: string | undefined, what: string): Breach => ({
      rule,
      field: null,
      severity: handling === 'block' ? 'high' : 'medium',
      message: `The input holds ${what}`,
    });
    const personal =
      pii === 'flag' || pii === 'block'
        ? redactPii(text).found.filter(({ value }) => !this.ownPii.includes(value))
        : [];
    const phrases = injection ? findInjections(text) : [];
    for (const own of this.ownInjections) {
      if (phrases.includes(own)) phrases.splice(phrases.indexOf(own), 1);
    }
    const kinds = new Set(personal.map(({ kind }) => kind));
    return [
      ...[...kinds].map((kind) => breach('pii', pii, PII_NAMES[kind])),
      ...phrases
        .slice(0, 1)
        .map((phrase) => breach('prompt_injection', injection, `an order to the model: ${excerpt(phrase)}`)),
    ];
  }
}
