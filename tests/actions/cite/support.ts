import { createProject, STAGING, WORKFLOW } from '../../support/project.js';

export const PAY = { party: 'Buyer', duty: 'pay', quote: 'The Buyer shall pay EUR 500 by March.' };
export const DELIVER = { party: 'Seller', duty: 'deliver', quote: 'The Seller delivers the goods to Lyon.' };
export const INSURE = { party: 'Carrier', duty: 'insure', quote: 'Insurance is taken out by the Carrier.' };
export const INVENTED = { party: 'Tenant', duty: 'repaint', quote: 'Walls must be painted green every week.' };
export const TEXT = `Terms. ${PAY.quote} ${DELIVER.quote} ${INSURE.quote}`;

export const SCHEMA = '[{ party: string, duty: string, quote: string }]';

/** Gives the action `facts`, with these keys in place of its usual ones. */
export function facts(keys: Record<string, string | undefined> = {}): string {
  const all = { name: 'facts', prompt: '"List {{ source.content }}"', schema: SCHEMA, cite: 'quote', ...keys };
  const written = Object.entries(all).filter(([, value]) => value !== undefined);
  return `{ ${written.map(([key, value]) => `${key}: ${value}`).join(', ')} }`;
}

export const workflowOf = (...actions: string[]) => `actions:\n${actions.map((action) => `  - ${action}\n`).join('')}`;

export function projectWith(actions: string[], respond?, inputs: object = { 'a.txt': TEXT }) {
  const staged = Object.entries(inputs).map(([name, content]) => [`${STAGING}/${name}`, content]);
  return createProject({ [WORKFLOW]: workflowOf(...actions), ...Object.fromEntries(staged) }, respond);
}

/** Gives these answers in turn, and the last one from then on. A text is sent as it is, and a number is a status. */
export function inTurn(...answers) {
  return () => {
    const answer = answers.length > 1 ? answers.shift() : answers[0];
    if (typeof answer === 'number') return { status: answer };
    return typeof answer === 'string' ? { text: answer } : { json: answer };
  };
}

/** Answers with those of the items whose quotations the request holds. */
export function quoting(...items) {
  return ({ prompt }) => ({ json: items.filter(({ quote }) => prompt.includes(quote)) });
}

export const citationsOf = (project, action = 'facts') =>
  project.records(action).map(({ metadata }) => metadata.citation);

export function placeIn(text: string, quote: string, from = 0) {
  const start = text.indexOf(quote, from);
  return { start, end: start + quote.length };
}
