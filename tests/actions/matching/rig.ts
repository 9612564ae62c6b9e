import { dedent } from '../../support/project.js';
import { ROWS, SEEDS, withWorkflow } from '../../support/workflow.js';

export const LIST = `${SEEDS}/catalogue.json`;
export const WITH_SEED = 'context_scope: { seed_path: { catalogue: catalogue.json } }';

export const CATALOGUE = [
  { sku: 'A1', title: 'Red shirt large' },
  { sku: 'A2', title: 'Blue shirt small' },
  { sku: 'A3', title: 'Green hat' },
];

/** Reads a request as a strict judge would: it must end with the record and its candidates, and hold them once. */
export function questionIn({ messages }): { record: string; candidates: string[] } {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these break a line for Python
  const lines = messages.at(-1).content.split(/\r\n|[\n\v\f\r\x1c-\x1e\x85\u2028\u2029]/);
  const start = lines.findIndex((line) => /^\s*(Record:|\[\d+\])/.test(line));
  const [record, ...candidates] = lines.slice(start).map((line, index) => {
    const label = index === 0 ? 'Record: ' : `[${index}] `;
    if (!line.startsWith(label)) throw new Error(`Expected ${label} in: ${line}`);
    return line.slice(label.length);
  });
  return { record, candidates };
}

/** A candidate is the same if it has every word of the record. */
export function byWords(call) {
  if (!call.prompt.includes('Record: ')) return undefined;
  const { record, candidates } = questionIn(call);
  const isSame = (text) => record.split(' ').every((word) => text.toLowerCase().includes(word.toLowerCase()));
  return { json: { same: candidates.flatMap((text, index) => (isSame(text) ? [index + 1] : [])) } };
}

/** A workflow whose first action, `product`, looks each name up in the catalogue. `keys` are added to it. */
export function lookingUp(kind: string, names: string[], { keys = '', after = '', before = '', files = {} } = {}) {
  const own = `${keys.includes('context_scope') ? '' : `${WITH_SEED}, `}${keys}`;
  const product = `{ name: product, kind: ${kind}, query: "{{ source.name }}", in: seed.catalogue, ${own} }`;
  const workflow = `${before}\nactions:\n- ${product}\n${dedent(after)}`.trimStart();
  return withWorkflow(workflow, { [LIST]: CATALOGUE, [ROWS]: names.map((name) => ({ name })), ...files }, byWords);
}
