import { describe, expect, test } from 'vitest';
import { open, place, text, version } from './support.js';

const HEAD = 'actions:\n  - versions: {range: [1, 3], param: round}\n';

function openVersioned(fields, options) {
  return open(HEAD + fields.replace(/^(?=.)/gm, '    '), options);
}

function bindEach(fields, key, options) {
  const { bind, problems } = openVersioned(fields, options);
  const values = [1, 2, 3].map((i) => bind(['actions', 0, key], { ...version(i), round: i }));
  expect(problems()).toEqual([]);
  return values;
}

describe("a version's variables", () => {
  test.each([
    ['{{ i }}', [1, 2, 3]],
    ['{{ idx / 2 }}', [0, 0.5, 1]],
    ['0.{{ round }}', [0.1, 0.2, 0.3]],
    ['${i}00', [100, 200, 300]],
    ['"{{ i }}"', ['1', '2', '3']],
    ['{{ version.last }}', [false, false, true]],
    ['{{ i }} of {{ version.length }}', ['1 of 3', '2 of 3', '3 of 3']],
    [
      'step_${i-1} ${round} ${idx+1} ${version.length} ${HOME} ${other}',
      ['step_0 1 1 3 ${HOME} ${other}', 'step_1 2 2 3 ${HOME} ${other}', 'step_2 3 3 3 ${HOME} ${other}'],
    ],
    [
      '[draft_${i}.*, "x{{ i }}"]',
      [
        ['draft_1.*', 'x1'],
        ['draft_2.*', 'x2'],
        ['draft_3.*', 'x3'],
      ],
    ],
    ['{{ i | default(9) }}', [1, 2, 3]],
    ['{{ unset | default(i) }}', [1, 2, 3]],
    ["{{ {1: 'a', 2: 'b'}[i] | default('z') }}", ['a', 'b', 'z']],
    ['{{ 0 if version.first else none }}', [0, null, null]],
    ['{% if version.first %}a{% elif unset %}b{% else %}c{% endif %}', ['a', 'c', 'c']],
    ['{% if i > 1 %}[a, b]{% else %}"c"{% endif %}', ['c', ['a', 'b'], ['a', 'b']]],
    ['{{ range(i) | list }}', [[0], [0, 1], [0, 1, 2]]],
    ['[{% if not version.first %}step_{{ i - 1 }}{% endif %}]', [[], ['step_1'], ['step_2']]],
    ["{{ 'note: #' ~ i }}", ['note: #1', 'note: #2', 'note: #3']],
    [
      '\n  score_{{ i }}: number\n  why_${i}: string',
      [1, 2, 3].map((i) => ({ [`score_${i}`]: 'number', [`why_${i}`]: 'string' })),
    ],
    ['\n  {% if version.last %}\n  large\n  {% else %}\n  small\n  {% endif %}', ['small', 'small', 'large']],
    [
      '\n  - a\n{% for n in range(1, i) %}\n  - step_{{ n }}\n{% endfor %}\n  - z',
      [
        ['a', 'z'],
        ['a', 'step_1', 'z'],
        ['a', 'step_1', 'step_2', 'z'],
      ],
    ],
    [
      '\n  a: 1\n  {% if version.last %}\n  b:\n    c: {{ i }}\n  {% endif %}',
      [{ a: 1 }, { a: 1 }, { a: 1, b: { c: 3 } }],
    ],
    ["{{ dispatch_task('pick_' ~ i) }}", [1, 2, 3].map((i) => `dispatch_task('pick_${i}')`)],
  ])('field: %s', (value, expected) => {
    expect(bindEach(`field: ${value}\nlast: 1\n`, 'field')).toEqual(expected);
  });

  test('pass through set, conditions and macros', () => {
    const fields = text`
      {% macro heat(n) %}{{ n / 10 }}{% endmacro %}
      {% set double = i * 2 %}
      {% if version.first %}{% set model = 'large' %}{% else %}{% set model = 'small' %}{% endif %}
      field: {a: {{ heat(double) }}, b: {{ model }}}
    `;
    expect(bindEach(fields, 'field')).toEqual([
      { a: 0.2, b: 'large' },
      { a: 0.4, b: 'small' },
      { a: 0.6, b: 'small' },
    ]);
  });

  test('pick the file that a prompt includes', () => {
    const files = { 'templates/round_2.md': 'Second:\n{{ source.text }}' };
    const { render } = openVersioned("prompt: {% include 'round_' ~ i ~ '.md' %}\n", { files });
    expect(render({ source: { text: 'x' } }, undefined, version(2))).toBe('Second:\nx');
  });

  test('pick an environment variable', () => {
    const { bind, document } = openVersioned("field: {{ env['URL_' ~ i] }}\n", {
      env: { URL_2: 'two', SECRET: 'hidden' },
    });
    expect(bind(['actions', 0, 'field'], version(2))).toBe('two');
    expect([...document.envNames]).toEqual(['URL_2']);
    expect(document.rendered).toContain("{{ env['URL_' ~ i] }}");
  });

  test('decide which fields a prompt names', () => {
    const { template } = openVersioned(text`
      prompt: |
        Round \${i}: {% if version.first %}{{ source.text }}{% else %}{{ draft_\${i-1}.text }} {{ source.notes[i] }}{% endif %}
    `);
    const [first, third] = [1, 3].map((i) => template(undefined, version(i)));
    expect(first.text).toBe('Round 1: {{ source.text }}');
    expect(third.text).toBe('Round 3: {{ draft_2.text }} {{ source.notes[3] }}');
    expect(third.references.map(({ path }) => path.join('.'))).toEqual(['draft_2.text', 'source.notes.[]']);
    expect(first.signature).not.toBe(third.signature);
  });

  test("leave a guard's names in their place, up to the first of them", () => {
    const { document } = openVersioned('guard: score > {{ i }} and label\n');
    const within = (offset) => place(document.locateWithin(['actions', 0, 'guard'], offset, 5));
    expect([within(0), within(14)]).toEqual(['flow.yml:3 «score»', 'flow.yml:3 «score > {{ i }} and label»']);
  });
});

describe('mistakes with versions', () => {
  test.each([
    ['field: {{ i }}{{ version.frist }}', version(1), /«version.frist» .*Did you mean "first"/],
    ['field: {{ rund ~ i }}', { ...version(1), round: 1 }, /«rund» "rund" is undefined. Did you mean "round"/],
    ['field: {{ idx }}', {}, /^flow.yml:3 «idx» .*an action that has "versions"/],
    ['field: a_${i-1}', { i: 'red' }, /^flow.yml:3 .*"i" is not a number/],
  ])('%s', (fields, variables, expected) => {
    const { bind, problems } = openVersioned(`${fields}\n`);
    expect(bind(['actions', 0, 'field'], variables)).toBeUndefined();
    expect(problems()).toEqual([expect.stringMatching(expected)]);
  });

  test("a condition on the version cannot add one of the action's own keys", () => {
    const { problems } = openVersioned('{% if i == 1 %}\ntemperature: 0\n{% endif %}\n');
    expect(problems()).toEqual([expect.stringMatching(/^flow.yml:3 «i == 1» .*Put the condition inside one field/)]);
  });

  test('outside a versioned action, "version" is a name like any other', () => {
    const { bind } = open(
      "version: {{ version | default('v1') }}\nactions:\n{% if version %}\n  - name: a\n{% endif %}\n  - name: b\n",
    );
    expect(bind()).toEqual({ version: 'v1', actions: [{ name: 'b' }] });
  });
});
