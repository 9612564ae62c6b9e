import { defineTool } from 'agac';

export const measure = ({ extract }) => ({ words: extract.fact.split(' ').length });

export const total = (records) => ({ words: records.reduce((sum, record) => sum + record.measure.words, 0) });

export const double = defineTool({
  description: 'Doubles a number',
  parameters: { number: 'integer' },
  run: ({ number }) => number * 2,
});
