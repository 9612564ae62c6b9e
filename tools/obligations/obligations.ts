import { defineTool } from 'agac';

interface Extracted {
  party: string;
  kind: string;
  due?: string;
  amount?: number;
  quote: string;
}

const tidy = (text: string): string => text.replace(/\s+/g, ' ').trim();

export const cleanObligation = defineTool({
  description: 'Tidies one obligation, so that its repeats are equal, and names its document.',
  run({ source, extract }: { source: { path: string }; extract: Extracted }) {
    return {
      document: source.path,
      party: tidy(extract.party).replace(/^the /i, ''),
      kind: extract.kind,
      due: extract.due ?? null,
      amount: extract.amount ?? null,
      quote: tidy(extract.quote),
    };
  },
});
