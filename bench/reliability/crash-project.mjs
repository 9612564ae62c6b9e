// The project that is killed: a split, two branches, their join, a file tool, and a group that spans files.

import { hash } from 'node:crypto';
import { IO, SETTINGS, WORKFLOW } from './rig.mjs';

export const CONCURRENCY = 4;

const ACTIONS = `
name: main
actions:
  - { name: extract, prompt: "Extract: {{ source.text }}", schema: { text: string } }
  - { name: parts, kind: tool, impl: split, dependencies: extract }
  - { name: rate, dependencies: parts, prompt: "Rate: {{ parts.part }}", schema: { text: string } }
  - { name: measure, kind: tool, impl: measure, dependencies: parts }
  - { name: joined, kind: tool, impl: join, dependencies: [rate, measure] }
  - { name: sorted, kind: tool, impl: sort, dependencies: joined, granularity: file }
  - name: themes
    dependencies: sorted
    reduce_key: source.team
    prompt: "Themes: {% for record in records %}{{ record.joined.label }} {% endfor %}"
    schema: { text: string }
`;

const TOOLS = `
export const split = ({ extract }) => [1, 2].map((number) => ({ part: extract.text + number }));
export const measure = ({ parts }) => ({ length: parts.part.length });
export const join = ({ rate, measure }) => ({ label: rate.text + measure.length });
export const sort = (members) => members.toSorted((a, b) => a.joined.label.localeCompare(b.joined.label));
`;

function table(name, numbers) {
  return `text,team\n${numbers.map((number) => `${name} ${number},team ${number % 3}\n`).join('')}`;
}

export const ORIGINAL = {
  'agent_actions.yml': SETTINGS,
  [WORKFLOW]: ACTIONS,
  'tools/steps.js': TOOLS,
  [`${IO}/staging/a.csv`]: table('a', [1, 2, 3, 4, 5, 6]),
  [`${IO}/staging/b.csv`]: table('b', [1, 2, 3, 4, 5, 6]),
  [`${IO}/staging/c.csv`]: table('c', [1, 2, 3, 4]),
};

/** Rows are added, removed and moved, and one file stays as it is. */
export const EDIT = {
  [`${IO}/staging/a.csv`]: table('a', [7, 8, 1, 2, 9, 10, 6, 5]),
  [`${IO}/staging/b.csv`]: table('b', [1, 7, 8, 9, 10, 6]),
};

export const answerTo = (prompt) => ({ text: hash('sha256', prompt).slice(0, 12) });
