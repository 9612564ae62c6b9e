import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { readYamlDocument } from '../../../src/workflow/document/index.js';
import * as everyday from '../language/template/everyday.js';
import { statements } from '../language/template/generated.js';
import { outcome, partings, render, scopeOf } from '../language/template/support.js';
import { folderWith, open, place, text, version } from './support.js';

const record = {
  source: { title: 'Tides', body: 'one\ntwo: {{ 3 }} # "four"', items: ['a', 'b'] },
  classify: { urgent: true, calm: false },
};

const macros = text`
  {% macro listing(items) -%}
  Items:
  {%- for item in items %}
  - {{ item }}
  {%- endfor %}
  {%- endmacro %}

  {% macro rules() -%}
  Be brief.
  {% if classify.urgent -%}
  Answer "{{ source.title }}" today.
  {%- endif %}
  {%- endmacro %}

  {% macro action(name, subject) -%}
  - name: {{ name }}
    prompt: |
      About {{ subject }}:
      {% for x in source.items %}
      {{ name }} {{ x }}
      {% endfor %}
    schema: {{ name }}
  {%- endmacro %}
`;
const files = { 'templates/m.j2': macros };
const IMPORT = "{% from 'm.j2' import listing, rules, action %}{% set stage = 2 %}";

/** A workflow whose one action has this `prompt:`, with a key after it that has to survive. */
function promptOf(value, options = {}) {
  const workflow = open(`${IMPORT}\nactions:\n  - name: a\n    prompt: ${value}\n    schema: kept\n`, {
    files,
    ...options,
  });
  const output = workflow.render(record);
  expect(workflow.bind(['actions', 0, 'schema'])).toBe('kept');
  return output;
}

describe('an inline prompt', () => {
  test.each([
    ['Stage {{ stage }}, {{ source.title }}', 'Stage 2, Tides'],
    ['{{ source.body }}', record.source.body],
    ["{{ source.title ~ ': #' ~ stage }}", 'Tides: #2'],
    ['{% if classify.urgent %}*Now*{% else %}Later{% endif %}', '*Now*'],
    ['{% if classify %}set{% else %}unset{% endif %}', 'set'],
    ["{{ classify is defined }} {{ other | default('none') }}", 'true none'],
    ['Read\n      {% for x in source.items %}{{ x }}{% endfor %}\n      now', 'Read ab now'],
    ['\n{% if classify.urgent %}\n      Now\n{% endif %}', ' Now '],
    ['"{% for x in source.items %}\\"{{ x }}\\"\\n{% endfor %}"', '"a"\n"b"\n'],
    ['"{{ source["title"] }} {{ source.items | join(\\", \\") }}"', 'Tides a, b'],
    ["'{% if classify.urgent %}It''s {{ source['title'] }}{% endif %}'", "It's Tides"],
    [
      '|\n      {% for x in source.items %}\n        {{ stage }}.{{ x }}\n      {% endfor %}\n      End',
      '\n  2.a\n\n  2.b\n\nEnd',
    ],
    [
      '|\n      Start\n{% if classify.urgent %}\n      Now\n        please\n{% else %}\n      Later\n{% endif %}',
      'Start\n\nNow\n  please\n',
    ],
    ['|\n{% if classify.calm %}\n      Later\n{% endif %}\n      End', '\nEnd'],
    ['|\n      Start\n  {% if classify.urgent %}    Now{% endif %}', 'Start\nNow'],
    ['|\n      {%- for x in source.items %}\n      {{ x }}\n      {%- endfor %}', '\na\nb'],
    ['|\n      {%- if classify.urgent -%}\n      Now\n      {%- endif -%}', 'Now'],
    ['|\n      {{- source.title -}}', 'Tides'],
    ['|\n      Over: >{{ source.title }}\n      Bar: |\n      {{- source.title }}', 'Over: >Tides\nBar: |Tides'],
    ['|\n      Start\n{% if classify.urgent -%}\n      Now\n{% endif -%}\n      End', 'Start\nNow\nEnd'],
    ['|\n      {% for x in source.items -%}\n        {{ x }}\n      {% endfor -%}', 'a\nb\n'],
    ['>-\n      One\n      {% if classify.urgent %}two{% endif %}\n\n      three', 'One two\nthree'],
    ['|\n      {% set name = source.title | upper %}\n      {{ name }} {{ name | length }}', '\nTIDES 5'],
    ["|\n      {% set tone = 'calm' %}{% if classify.urgent %}{% set tone = 'loud' %}{% endif %}{{ tone }}", 'loud'],
    ['|\n      {% filter upper %}Read\n        {{ source.title }}{% endfilter %}', 'READ\n  TIDES'],
    ['|\n      {% set all %}a\n      {{ source.title }}{% endset %}{{ all }}', 'a\nTides'],
    ['|\n      Text:\n        {{ source.body | indent(2) }}', 'Text:\n  one\n  two: {{ 3 }} # "four"'],
    ["|\n      # {{ source.title }}\n      {{ '{{' }} x }} {# note #}${HOME}", '# Tides\n{{ x }} ${HOME}'],
  ])('%j', (value, expected) => {
    expect(promptOf(value)).toBe(expected);
  });

  test.each([
    ['|\n      {{ rules() | indent(6) }}\n      End', 'Be brief.\nAnswer "Tides" today.\nEnd'],
    ['|\n{{ rules() | trim | indent(6, true) }}', 'Be brief.\nAnswer "Tides" today.'],
    ['|\n      {{ listing(source.items) | indent(6) }}', 'Items:\n- a\n- b'],
    [
      '|\n      {% if classify.urgent %}{{ listing([stage, source.title]) | indent(6) }}{% endif %}',
      'Items:\n- 2\n- Tides',
    ],
    ['|\n      {{ listing(source.items) | upper | indent(6) }}', 'ITEMS:\n- A\n- B'],
    ['|\n      {{ listing(source.items) }}\n      {{ rules() }}', 'Items:\n- a\n- b\nBe brief.\nAnswer "Tides" today.'],
    ['|\n{% filter indent(6, true) %}{{ rules() }}{% endfilter %}', 'Be brief.\nAnswer "Tides" today.'],
    ['|\n{% filter indent(6, true) %}On\n{{ source.title }}{% endfilter %}', 'On\nTides'],
    ['{{ listing(source.items) }}', 'Items:\n- a\n- b'],
    ['"{{ listing(source.items) | length }}"', '14'],
    ['{{ rules() | tojson }}', 'Be brief.\nAnswer "Tides" today.'],
    ['{{ source.items | tojson }}', '["a","b"]'],
  ])('with a macro: %j', (value, expected) => {
    expect(promptOf(value)).toBe(expected);
  });

  test.each([
    ['"{% raw %}{{ source.title }}{% endraw %}"', 'Tides'],
    ['{% raw %}{{ source.title }}{% endraw %} {{ stage }}', 'Tides 2'],
    ["'{% raw %}{{ other | default(''none'') }}{% endraw %}'", 'none'],
    [
      '|\n{% raw %}\n      {% for x in source.items -%}\n      {{ x }}{# no #}\n      {% endfor %}\n{% endraw %}',
      '\na\nb\n',
    ],
    [
      '|\n      {% raw %}{% if classify.urgent %}{% endraw %}{{ stage }} {{ source.title }}{% raw %}{% endif %}{% endraw %}',
      '2 Tides',
    ],
    ['|\n      {% if classify.urgent %}{% raw %}{{ source.title }}{% endraw %}{% endif %}', 'Tides'],
  ])('delayed by raw: %j', (value, expected) => {
    expect(promptOf(value)).toBe(expected);
  });

  const values = [
    '{{ source.title }} {% if %} {# x',
    "dispatch_task('examples')",
    'a: b',
    'C #1',
    'say "hi"',
    '[draft]',
    'one\ntwo',
    'one\n# two',
    'C:\\dir',
  ];
  test.each(values)('takes the value %j as it is', (note) => {
    for (const value of ['Note {{ note }}', '"Note {{ note }}"', '|\n      Note {{ note }}']) {
      expect(promptOf(value, { variables: { note } })).toBe(`Note ${note}`);
    }
    expect(promptOf('|\n      {{ note }}{% raw %}{{ source.title }}{% endraw %}', { variables: { note } })).toBe(
      `${note}Tides`,
    );
  });

  test('a condition in column 0 waits inside the prompt, and is false after it', () => {
    const { render, bind } = open(text`
      actions:
        - name: a
          prompt: |
            Read it.
      {% if classify %}
            Hurry.
      {% endif %}
      {% if precise %}
          temperature: 0
      {% endif %}
        - name: b
          prompt: |
            Check it.
      {% if precise %}{% set model = 'large' %}{% else %}{% set model = 'small' %}{% endif %}
      {% if with_review %}
        - name: review
          prompt: {{ source.title }}
      {% else %}
        - name: {{ model }}
      {% endif %}
    `);
    expect(render(record)).toBe('Read it.\n\nHurry.\n');
    expect(bind(['actions', 0, 'temperature'])).toBeUndefined();
    expect([bind(['actions', 1]), bind(['actions', 2])]).toEqual([
      { name: 'b', prompt: 'Check it.\n' },
      { name: 'small' },
    ]);
  });

  test('a macro writes whole actions, with values that wait', () => {
    const { render, bind, template } = open(
      text`
        ${IMPORT}
        {% set heading = source.title | upper %}
        actions:
        {% for name in ['x', 'y'] %}
          {{ action(name, heading if name == 'x' else source.items[stage - 1]) | indent(2) }}
        {% endfor %}
      `,
      { files },
    );
    expect(render(record)).toBe('About TIDES:\n\nx a\n\nx b\n');
    expect(render(record, ['actions', 1, 'prompt'])).toBe('About b:\n\ny a\n\ny b\n');
    expect(bind(['actions', 1, 'schema'])).toBe('y');
    expect(template().references.map(({ location }) => place(location))).toEqual([
      'flow.yml:2 «source.title»',
      'm.j2:19 «source.items»',
      'm.j2:20 «x»',
    ]);
  });

  test('a load-time loop gives each prompt the values of its own turn', () => {
    const { render } = open(text`
      {% set done = [] %}
      actions:
      {% for name in ['a', 'b'] %}
        {% do done.append(name) %}
        - prompt: "{% for x in source.items if x in done %}{{ x }}{{ name }}{% endfor %}"
      {% endfor %}
    `);
    expect([0, 1].map((index) => render(record, ['actions', index, 'prompt']))).toEqual(['aa', 'abbb']);
  });

  test('a namespace from the top of the file starts afresh in each field and record', () => {
    const count = '"{% for x in source.items %}{% set ns.n = ns.n + 1 %}{% endfor %}{{ ns.n }}"';
    const { render } = open(
      `{% set ns = namespace(n=0) %}\nactions:\n  - prompt: ${count}\n    system_prompt: ${count}\n`,
    );
    expect([render(record), render(record), render(record, ['actions', 0, 'system_prompt'])]).toEqual(['2', '2', '2']);
  });
});

describe('the other per-record fields', () => {
  const workflow = text`
    shared: &shared
      history: "{{ source.title | lower }}"
    defaults:
      system_prompt: Know {{ source.title }}
    actions:
      - {name: a, prompt: {{ source.items | join(', ') }}, idempotency_key: {{ source.title }}-{{ 1 + 1 }}}
      - <<: *shared
        command: [wc, {{ source.title }}, "{% if classify.urgent %}-u{% endif %}"]
        env:
          TITLE: {{ source.title }}
      - command:
          - run
          {% if verbose %}
          - --verbose
          {% endif %}
          - {{ source.items[0] }}
      - intent: Sum up {{ source.title }} {{ style | default('briefly') }}{% if loud %}!{% endif %}
  `;

  test.each([
    [['defaults', 'system_prompt'], 'Know Tides'],
    [['actions', 0, 'prompt'], 'a, b'],
    [['actions', 0, 'idempotency_key'], 'Tides-2'],
    [['actions', 1, 'history'], 'tides'],
    [['actions', 1, 'command', 1], 'Tides'],
    [['actions', 1, 'command', 2], '-u'],
    [['actions', 1, 'env', 'TITLE'], 'Tides'],
    [['actions', 2, 'command', 1], 'a'],
    [['actions', 3, 'intent'], 'Sum up Tides briefly'],
  ])('%j', (path, expected) => {
    expect(open(workflow).render(record, path)).toBe(expected);
  });

  test("a field of the project's file is a template too", () => {
    const { document, diagnostics, root, problems } = open('name: a', {
      files: {
        'project.yml': 'good: |\n  {{ workflow_name }} ${i}\n  {{ source.title }}\nbad: "a\\n{{ x | nosuch }}"',
      },
    });
    const project = readYamlDocument(join(root, 'project.yml'), diagnostics);
    const template = document.templateFrom(project, project.value.good, ['good'], version(2));
    expect(template.render(scopeOf(record))).toBe('flow 2\nTides');
    expect(place(template.references[0].location)).toBe('project.yml:3 «source.title»');
    expect(document.templateFrom(project, project.value.bad, ['bad'], {})).toBeUndefined();
    expect(problems()).toEqual([expect.stringMatching(/^project.yml:4 «nosuch» Unknown filter/)]);
  });
});

describe('dispatch_task', () => {
  test('counts as bare text and in a tag, and never in data', () => {
    const { template, render } = open(text`
      {% set tool = 'examples' %}
      actions:
        - prompt: |
            A dispatch_task('{{ tool }}')
            {% if classify.urgent %}B {{ dispatch_task(tool) | join('+') }}{% else %}dispatch_task("other"){% endif %}
            {{ source.title }}
    `);
    const title = "dispatch_task('examples')";
    expect(render({ ...record, source: { title } })).toBe(`A ["one","two"]\nB one+two\n${title}`);
    expect(template().dispatches.map(({ tool, location }) => `${tool} ${place(location)}`)).toEqual([
      "examples flow.yml:4 «dispatch_task('{{ tool }}')»",
      'examples flow.yml:5 «dispatch_task(tool)»',
      'other flow.yml:5 «dispatch_task("other")»',
    ]);
  });
});

describe('mistakes in a prompt', () => {
  test.each([
    ['{% if classify %}Ticket #1{% endif %}', /«{% if classify %}» This tag is cut off.*Quote a value/],
    ['{{ source.title.shout() }}', /«shout» Unknown method "shout"/],
    ['{{ dispatch_task(source.tool) }}', /«source.tool» This name must be known before the run/],
    ['{% include source.kind %}', /«source.kind» This name must be known before the run/],
    ['{% if source.a %}{{ env.NOSUCH }}{% endif %}', /«env.NOSUCH» "env.NOSUCH" is undefined/],
    ['|\n      a\n      {% raw %}{{ source.a | nosuch }}{% endraw %}', /^flow.yml:4 «nosuch» Unknown filter/],
    ['"{% raw %}{% if source.a %}{% endraw %}"', /«if source.a %}» This block is never closed/],
  ])('%j', (value, expected) => {
    const { template, problems } = open(`actions:\n  - prompt: ${value}\n`);
    expect(template()).toBeUndefined();
    expect(problems()).toEqual([expect.stringMatching(expected)]);
  });
});

describe('a template means the same inside a workflow', () => {
  const templateFiles = Object.fromEntries(
    Object.entries(everyday.files).map(([name, content]) => [`templates/${name}`, content]),
  );

  function differences(templates, styles) {
    const root = folderWith(templateFiles);
    const cases = partings(everyday.context).flatMap((parting) =>
      templates.map((written) => ({ written, ...parting })),
    );
    return cases.flatMap(({ written, known, record }) => {
      const alone = outcome(() => render(written, record, { known, files: everyday.files }));
      return styles.flatMap((style) => {
        const { template, problems } = open(`actions:\n  - prompt: ${style(written)}\n    schema: a\n`, {
          root,
          variables: known,
        });
        const compiled = template();
        const inside =
          compiled && problems().length === 0 ? outcome(() => compiled.render(scopeOf(record))) : { error: problems() };
        return inside.output === alone.output ? [] : [{ written, alone, inside }];
      });
    });
  }

  const asBlock = (written) => `|-\n      <${written.replaceAll('\n', '\n      ')}>`;

  test('everyday templates', () => {
    // `raw` means something else here, and a macro's own lines are indented with the prompt's.
    const templates = everyday.templates.filter((written) => !/raw|extends|{% macro[^\n]*\n/.test(written));
    expect(
      differences(
        templates.map((written) => `<${written}>`),
        [(written) => asBlock(written.slice(1, -1))],
      ),
    ).toEqual([]);
  });

  test('generated templates, as a block and in quotes', () => {
    const templates = fc
      .sample(statements, { seed: Number(process.env.SEED ?? 5), numRuns: Number(process.env.RUNS ?? 25) })
      .map((written) => `<${written}>`);
    const quoted = (written) => stringify(written, { defaultStringType: 'QUOTE_DOUBLE', lineWidth: 0 }).trim();
    expect(differences(templates, [(written) => asBlock(written.slice(1, -1)), quoted])).toEqual([]);
  });

  test('wherever its tags stand on their lines', () => {
    const root = folderWith({});
    const tag = (content) =>
      fc
        .tuple(fc.constantFrom(0, 2, 4, 6), fc.constantFrom('', '-'), fc.constantFrom('', '-'))
        .map(([column, left, right]) => [{ column, text: `{%${left} ${content} ${right}%}` }]);
    const line = fc
      .tuple(
        fc.constantFrom('', '  '),
        fc.constantFrom('word', 'key: value', '- item', '# head', '{{ source.title }}', '"q'),
      )
      .map((parts) => [{ column: 6, text: parts.join('') }]);
    const flat = (...parts) => fc.tuple(...parts).map((lines) => lines.flat());
    const { body } = fc.letrec((tie) => ({
      body: fc
        .array(fc.oneof({ maxDepth: 2 }, line, tie('block')), { minLength: 1, maxLength: 3 })
        .map((lines) => lines.flat()),
      block: fc.oneof(
        flat(tag('if classify.urgent'), tie('body'), tag('endif')),
        flat(tag('if classify.calm'), tie('body'), tag('else'), tie('body'), tag('endif')),
        flat(tag('for x in source.items'), tie('body'), tag('endfor')),
      ),
    }));
    const property = fc.property(body, (generated) => {
      const lines = [{ column: 6, text: 'Start' }, ...generated];
      const workflow = `actions:\n  - prompt: |\n${lines.map(({ column, text }) => `${' '.repeat(column)}${text}\n`).join('')}    schema: a\n`;
      const { template, problems } = open(workflow, { root });
      expect(problems(), workflow).toEqual([]);
      expect(template().render(scopeOf(record)), workflow).toBe(
        render(lines.map(({ text }) => `${text}\n`).join(''), record),
      );
    });
    fc.assert(property, { seed: Number(process.env.SEED ?? 11), numRuns: Number(process.env.RUNS ?? 150) });
  });
});
