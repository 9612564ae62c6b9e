import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chainProject, csv, ROWS_FILE, rows } from '../../support/chain.js';
import { createProject, IO, STAGING, WORKFLOW } from '../../support/project.js';
import { estimate, foreseenRun } from './rig.js';

const TOOLS = 'tools/tools.js';

test('the calls of a first run, and of a run after an edit, are predicted exactly', async () => {
  const project = await chainProject(4);
  project.write({ [ROWS_FILE]: csv([...rows(4), 'text 1,note 1', 'text 2,another note']) });
  expect((await foreseenRun(project, { limit: 1, select: ['second'] })).total.calls_to_make).toBe(2);
  expect((await foreseenRun(project)).total).toMatchObject({ calls_to_make: 10, calls_projected: 6 });
  project.edit(WORKFLOW, 'Second:', 'Again:');
  expect((await foreseenRun(project)).total).toMatchObject({ calls_to_make: 8, calls_projected: 4 });
  expect((await estimate(project)).total).toMatchObject({ calls_to_make: 0, calls_reused: 18, cost: 0 });
});

const LINKS = {
  'reads the one before': (before) => ({ prompt: `{{ ${before}.value }}` }),
  'reads the source too': (before) => ({ prompt: `{{ ${before}.value }} {{ source.note }}` }),
  'reads only the source': () => ({ prompt: '{{ source.text }}' }),
  'names nothing': () => ({ prompt: 'Go on.' }),
  'gives plain text': (before) => ({
    prompt: `{{ ${before}.value }}`,
    schema: undefined,
    json_mode: false,
    output_field: 'value',
  }),
  'is a tool': () => ({ kind: 'tool', impl: 'digest', schema: undefined }),
  'groups a file': (before) => ({
    prompt: `{% for record in records %}{{ record.${before}.value }}{% endfor %}`,
    granularity: 'file',
  }),
  'is a tool on all': () => ({ kind: 'tool', impl: 'digest', schema: undefined, granularity: 'all' }),
};

function chainOf(links: string[], edited?: number) {
  let isGrouped = false;
  const actions = links.map((link, index) => {
    const before = `a${index}`;
    // The members of a group need not agree on their source.
    const usable = isGrouped && link.includes('source') ? 'reads the one before' : link;
    const action = {
      name: `a${index + 1}`,
      dependencies: before,
      schema: { value: 'string' },
      ...LINKS[usable](before),
    };
    isGrouped ||= 'granularity' in action;
    return action;
  });
  const all = [{ name: 'a0', prompt: '{{ source.text }}', schema: { value: 'string' } }, ...actions];
  const prompted = all.filter((action) => action.prompt !== undefined);
  if (edited !== undefined) prompted[edited % prompted.length].prompt += ' Be brief.';
  return JSON.stringify({ actions: all }, null, 2);
}

test('so are those of any small chain, with identical rows, tools and groups', async () => {
  const project = await createProject({
    [TOOLS]: `
      import { createHash } from 'node:crypto';
      export const digest = (input) => ({ value: createHash('sha1').update(JSON.stringify(input)).digest('hex') });
    `,
  });
  const line = fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.constantFrom('x', 'y')).map((cells) => cells.join(','));
  const file = fc.array(line, { minLength: 1, maxLength: 4 });
  const links = fc.array(fc.constantFrom(...Object.keys(LINKS)), { minLength: 2, maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(links, file, file, fc.nat(4), async (chain, first, second, edited) => {
      project.write({ [IO]: undefined });
      project.write({ [WORKFLOW]: chainOf(chain), [ROWS_FILE]: csv(first), [`${STAGING}/more.csv`]: csv(second) });
      await foreseenRun(project);
      project.write({ [WORKFLOW]: chainOf(chain, edited) });
      await foreseenRun(project);
    }),
    { seed: 5, numRuns: 10 },
  );
});

test('versions, joins, passthrough, known keys and templates that compute are followed', async () => {
  const project = await createProject({
    [ROWS_FILE]: csv(['a,x', 'b,x', 'c,y']),
    [WORKFLOW]: `
      actions:
        - name: left
          prompt: "Left: {{ source.text }}"
          schema: { score: integer, word: string }
          context_scope: { passthrough: [source.note] }
        - name: vote
          versions: { range: [1, 2] }
          prompt: "Vote: {{ source.text }}"
          schema: { why: string }
        - name: copied
          dependencies: left
          prompt: "Note: {{ left.note }}"
          schema: { value: string }
        - name: joined
          dependencies: [left, vote_1, vote_2]
          prompt: "{% if left.score > 3 %}High{% endif %} {{ left.word | upper }} {{ vote_2.why }}"
          schema: { value: string }
        - name: per_note
          dependencies: joined
          reduce_key: source.note
          prompt: Sum up.
          schema: { value: string }
    `,
  });
  const { of } = await foreseenRun(project);
  expect([of.copied, of.joined, of.per_note].map((action) => action.calls_to_make)).toEqual([2, 3, 2]);
});

test('an open guard passes, a known one is applied, and splits and groups follow what is stored', async () => {
  const project = await createProject(
    {
      [ROWS_FILE]: csv(rows(10)),
      [WORKFLOW]: `
        actions:
          - name: list
            prompt: "List: {{ source.text }}"
            schema: { type: array, items: { type: object, properties: { item: { type: string }, size: { type: integer } }, required: [item, size] } }
            guard: { condition: "source.text != 'text 10'", on_false: filter }
          - name: each
            dependencies: list
            prompt: "Each: {{ list.item }}"
            schema: { value: string }
            guard: { condition: "size > 0", on_false: filter }
          - name: per_size
            dependencies: each
            reduce_key: list.size
            prompt: Sum up.
            schema: { value: string }
      `,
    },
    ({ prompt }) => {
      const items = [1, 2, 3].map((size) => ({ item: `${prompt} ${size}`, size }));
      return prompt.startsWith('List') ? { json: { items } } : undefined;
    },
  );
  const untried = await estimate(project);
  expect(untried.actions.map((action) => action.calls_to_make)).toEqual([9, 9, 1]);
  expect(untried.assumptions.join('\n')).toMatch(
    /guard of each .* taken to pass[\s\S]*list is taken to give one record/,
  );

  expect((await project.run({ limit: 2 })).failures).toEqual([]);
  const tried = await estimate(project);
  expect(tried.actions.map((action) => action.calls_to_make)).toEqual([7, 21, 3]);
  expect(tried.assumptions.join('\n')).toMatch(/to make 3 groups[\s\S]*list is taken to give 3 records/);
});

test('no tool or script action is run', async () => {
  const project = await createProject({
    [ROWS_FILE]: csv(rows(2)),
    [TOOLS]: `
      import { writeFileSync } from 'node:fs';
      export function mark() { writeFileSync(new URL('../ran', import.meta.url), ''); return { value: 1 }; }
    `,
    [WORKFLOW]: `
      actions:
        - { name: tool, kind: tool, impl: mark }
        - { name: script, kind: script, command: "touch ran" }
        - { name: later, dependencies: tool, prompt: "{{ dispatch_task('mark') }}", schema: { value: string } }
    `,
  });
  expect((await estimate(project)).actions.map((action) => action.calls_to_make)).toEqual([2, 2, 2]);
  expect(project.has('ran')).toBe(false);
});
