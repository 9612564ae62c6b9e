import { defineTool } from 'agac';

interface Extracted {
  party: string;
  kind: string;
  due?: string;
  amount?: number;
  quote: string;
}

interface Obligation extends Omit<Extracted, 'due' | 'amount'> {
  due: string | null;
  amount: number | null;
  verified: boolean;
}

const tidy = (text: string): string => text.replace(/\s+/g, ' ').trim();

export const cleanObligation = defineTool({
  description: 'Tidies one obligation, and checks that its quotation really is in the document.',
  run({ source, extract }: { source: { content: string }; extract: Extracted }): Obligation {
    const quote = tidy(extract.quote);
    return {
      party: tidy(extract.party).replace(/^the /i, ''),
      kind: extract.kind,
      due: extract.due ?? null,
      amount: extract.amount ?? null,
      verified: tidy(source.content).includes(quote),
      quote,
    };
  },
});

export const mergeObligations = defineTool({
  description: "Merges a document's obligations into one record, without repeats and in order of due date.",
  run(records: { clean: Obligation }[]) {
    const distinct = new Map(records.map(({ clean }) => [`${clean.party}: ${clean.quote}`, clean]));
    const lastOfAll = '9999';
    const obligations = [...distinct.values()].sort((a, b) => (a.due ?? lastOfAll).localeCompare(b.due ?? lastOfAll));
    return {
      count: obligations.length,
      first_due: obligations[0]?.due ?? null,
      unverified: obligations.filter(({ verified }) => !verified).length,
      obligations,
    };
  },
});
