import { describe, expect, test } from 'vitest';
import { open, place, text } from './support.js';

const steps = text`
  {#
    Steps that several workflows share.
  #}
  {% macro publishing() -%}
  - name: tidy
    kind: tool
    impl: tidy_text

  - name: publish
    intent: "Publish it"
  {%- endmacro %}

  {% macro checks(after, schema) -%}
  - name: check_form
    dependencies: [{{ after }}]
    schema: {{ schema }}_form # the outline only
    prompt: $prompts.check_form
  {%- endmacro %}

  {% macro publishing_plan(after) -%}
  tidy <- {{ after }}
  - publish <- tidy
  - archive <- publish
  {%- endmacro %}

  {% macro usual_defaults() %}
  defaults:
    json_mode: true
    model_name: small
  {% endmacro %}
`;
const files = { 'templates/steps.jinja2': steps };

describe('rendering at load', () => {
  const workflow = text`
    # A workflow that is put together from macros.
    {% from 'steps.jinja2' import publishing, checks, publishing_plan, usual_defaults %}
    name: {{ workflow_name }}
    {{ usual_defaults() }}
    actions:
      - name: draft
        intent: Draft on {{ now[:10] }}

      # Shared steps
      {{ publishing() | indent(2) }}
    {{ checks('draft', 'article') | indent(2, first=true) }}
    plan:
      {{ publishing_plan('draft') | indent(2) }}
  `;

  test('macros write actions, defaults and a plan', () => {
    const { bind, problems } = open(workflow, { files });
    expect(bind()).toEqual({
      name: 'flow',
      defaults: { json_mode: true, model_name: 'small' },
      actions: [
        { name: 'draft', intent: 'Draft on 2030-01-02' },
        { name: 'tidy', kind: 'tool', impl: 'tidy_text' },
        { name: 'publish', intent: 'Publish it' },
        { name: 'check_form', dependencies: ['draft'], schema: 'article_form', prompt: '$prompts.check_form' },
      ],
      plan: 'tidy <- draft - publish <- tidy - archive <- publish',
    });
    expect(problems()).toEqual([]);
  });

  test("the plan's macro gives a list after a dash", () => {
    const { bind } = open(workflow.replace('{{ publishing_plan', '- {{ publishing_plan'), { files });
    expect(bind(['plan'])).toEqual(['tidy <- draft', 'publish <- tidy', 'archive <- publish']);
  });

  test('a place is where the user wrote it', () => {
    const { locate } = open(workflow, { files }).document;
    expect(place(locate(['actions', 0, 'intent'], 'key'))).toBe('flow.yml:7 «intent»');
    expect(place(locate(['name']))).toBe('flow.yml:3 «{{ workflow_name }}»');
    expect(place(locate(['actions', 1, 'impl']))).toBe('steps.jinja2:7 «tidy_text»');
    expect(place(locate(['actions', 3, 'schema']))).toBe('steps.jinja2:16 «{{ schema }}_form»');
    expect(place(locate(['defaults', 'model_name']))).toBe('steps.jinja2:29 «small»');
  });

  test('places survive include, extends, trim and joining', () => {
    const { document, bind } = open(
      text`
        {% extends 'base.yml' %}
        {% import 'steps.jinja2' as steps %}
        {% block more %}
          {{ (steps.publishing() | trim ~ '\n' ~ steps.checks('a', 'b')) | indent(2) }}
        {% endblock %}
      `,
      {
        files: {
          ...files,
          'templates/base.yml':
            "actions:\n{% filter indent(2, true) %}{% include 'first.yml' %}{% endfilter %}\n{% block more %}{% endblock %}",
          'templates/first.yml': '- name: first\n  kind: tool\n',
        },
      },
    );
    const places = bind(['actions']).map((_action, index) => place(document.locate(['actions', index, 'name'])));
    expect(places).toEqual([
      'first.yml:1 «first»',
      'steps.jinja2:5 «tidy»',
      'steps.jinja2:9 «publish»',
      'steps.jinja2:14 «check_form»',
    ]);
  });

  test('variables, flags, loops and the environment', () => {
    const content = text`
      {% set key = "VENDOR_KEY" %}
      {% set features = {
        'review': true,
        'audit': false
      } %}
      defaults:
        api_key: {{ key }}
      {% if env.STAGE == 'production' %}
        run_mode: batch
      {% else %}
        run_mode: online
      {% endif %}
        temperature: {{ env.get('HEAT', 0.5) }}
      actions:
      {% for round in [1, 2] %}
        - name: round_{{ round }}
          {% if round > 1 %}
          dependencies: [round_{{ round - 1 }}]
          {% endif %}
      {% endfor %}
      {% if features.review %}
        - name: review
      {% endif %}
      {% if features.audit or with_audit %}
        - name: audit
      {% endif %}
    `;
    const plain = open(content, { env: { OTHER: 'x' } });
    expect(plain.bind()).toEqual({
      defaults: { api_key: 'VENDOR_KEY', run_mode: 'online', temperature: 0.5 },
      actions: [{ name: 'round_1' }, { name: 'round_2', dependencies: ['round_1'] }, { name: 'review' }],
    });
    expect([...plain.document.envNames]).toEqual(['STAGE', 'HEAT']);
    expect(place(plain.document.locate(['actions', 1, 'dependencies', 0]))).toBe('flow.yml:18 «round_{{ round - 1 }}»');

    const production = open(content, { env: { STAGE: 'production' }, variables: { with_audit: true } });
    expect(production.bind(['defaults', 'run_mode'])).toBe('batch');
    expect(production.bind(['actions', 3])).toEqual({ name: 'audit' });
  });

  test('outside the per-record fields, an unbound name is undefined at once', () => {
    const { document, problems } = open(
      text`
        {% from 'sizes.j2' import size, sized %}
        {% set model = chosen | default('small') %}
        {% set extras = [] %}
        {% if thorough %}{% set depth = 9 %}{% do extras.append('x') %}{% else %}{% set depth = 1 %}{% endif %}
        {% if loud or angry %}{% set tone = 'loud' %}{% else %}{% set tone = 'calm' %}{% endif %}
        defaults:
          model_name: {{ model }}
          run_mode: {% if cheap %}"batch"{% else %}"online"{% endif %}
          {{ sized(tokens | default(size)) }}
          schema: {prompt: {{ kind | default('string') }}}
        actions:
        {% for name in names | default(['a']) + extras %}
          - name: {{ name }}
            prompt: {{ model }} {{ depth }} {{ tone }} {{ size }}
        {% endfor %}
      `,
      {
        files: {
          'templates/sizes.j2':
            '{% set size = big | default(5) %}{% macro sized(n) %}max_tokens: {{ n }}{% endmacro %}',
        },
      },
    );
    expect(problems()).toEqual([]);
    expect(document.value).toEqual({
      defaults: { model_name: 'small', run_mode: 'online', max_tokens: 5, schema: { prompt: 'string' } },
      actions: [{ name: 'a', prompt: 'small 1 calm 5' }],
    });
  });

  test('the rendering shows what waits as template source', () => {
    const { document } = open(text`
      {% set stage = 2 -%}
      actions:
        - name: a
          versions: {range: [1, 2]}
          temperature: {{ i / 10 }}
          # Reads {{ source.title }}
          prompt: |
            Stage {{ stage }} of \${i}: {{source.title|upper}} {% raw %}{{ seed.x }}{% endraw %}
      {% for x in source.items if x.n > stage %}
            {{ loop.index }}. {{ x.text | default('-') }}
      {% endfor %}
    `);
    expect(document.rendered).toBe(text`
      actions:
        - name: a
          versions: {range: [1, 2]}
          temperature: {{ i / 10 }}
          # Reads {{ source.title }}
          prompt: |
            Stage 2 of \${i}: {{ source.title | upper }} {{ seed.x }}
      {% for x in source.items if x.n > 2 %}
            {{ loop.index }}. {{ x.text | default('-') }}
      {% endfor %}
    `);
  });

  test('a file saved on Windows reads the same', () => {
    const content = 'actions:\n  - prompt: |\n      a\n{% if source.b %}\n      b\n{% endif %}\n';
    const saved = Buffer.from(`\ufeff${content.replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(open(saved).render({ source: { b: 1 } })).toBe('a\n\nb\n');
  });
});

describe('mistakes at load', () => {
  test('five mistakes give five errors, and the rest can still be checked', () => {
    const { problems, bind, document } = open(text`
      {% set model = 'small' %}
      {% set limits = {'tokens': 5} %}
      defaults:
        model_name: {{ modle }}
        max_tokens: {{ limits.token }}
        base_url: {{ env.GATEWAY }}
        temperature: 1
      actions:
        - name: {{ 'a' | uper }}
          prompt: Read {{ source.text | trunkate(5) }}
    `);
    expect(problems().toSorted()).toEqual([
      'flow.yml:10 «trunkate» Unknown filter "trunkate". Did you mean "truncate"?',
      'flow.yml:4 «modle» "modle" is undefined. Did you mean "model"?',
      'flow.yml:5 «limits.token» "limits.token" is undefined. Did you mean "tokens"?',
      expect.stringMatching(/^flow.yml:6 «env.GATEWAY» "env.GATEWAY" is undefined. Set it in the environment/),
      'flow.yml:9 «uper» Unknown filter "uper". Did you mean "upper"?',
    ]);
    expect([bind(['defaults', 'temperature']), bind(['defaults', 'model_name']), document.rendered]).toEqual([
      1,
      undefined,
      undefined,
    ]);
    expect(problems()).toHaveLength(5);
  });

  test.each([
    ['{% if a %}\nname: x\n', /^flow.yml:1 «{% if a %}» This block is never closed/],
    ['name: {{ a\nversion: 1\n', /^flow.yml:1 «{{ a» This tag is never closed/],
    [
      "{% from 'step.jinja2' import checks %}\nactions:\n  {{ checks() }}",
      /^flow.yml:1 «'step.jinja2'» There is no template.*"steps.jinja2"/,
    ],
    [
      "{% from 'steps.jinja2' import check %}\nactions:\n  {{ check() }}",
      /^flow.yml:1 «check» .*no "check". Did you mean "checks"/,
    ],
    [
      "{% from 'steps.jinja2' import checks %}\nactions:\n  {{ cheks('a', 'b') }}",
      /^flow.yml:3 «cheks» .*Did you mean "checks"/,
    ],
    [
      "{% import 'steps.jinja2' as s %}\nactions:\n  {{ s.checks('a', shema=1) }}",
      /^flow.yml:3 .*no parameter "shema". Did you mean "schema"/,
    ],
    ["{% include '../flow.yml' %}", /outside the templates folder/],
    ["{% include 'broken.j2' %}", /^broken.j2:2 «endif» .*does not belong here/],
    ["{% include 'again.j2' %}", /^again.j2:1 .*"again.j2" leads back to itself/],
    ["{% extends 'heir.j2' %}", /^heir.j2:1 .*"heir.j2" extends itself/],
    [
      'actions:\n{% if classify.urgent %}\n  - name: a\n{% endif %}',
      /^flow.yml:2 «classify» "classify.urgent" is undefined.*only in prompt/,
    ],
    [
      'actions:\n  - command:\n{% for x in source.all %}\n    - {{ x }}\n{% endfor %}',
      /^flow.yml:3 «source» .*only inside the text of/,
    ],
  ])('%j', (workflow, expected) => {
    const more = {
      'templates/broken.j2': '\n{% endif %}',
      'templates/again.j2': "{% include 'again.j2' %}".repeat(2),
      'templates/heir.j2': "{% extends 'heir.j2' %}",
    };
    const { problems, document } = open(workflow, { files: { ...files, ...more } });
    expect(problems()).toEqual([expect.stringMatching(expected)]);
    expect([document.value, document.rendered]).toEqual([undefined, undefined]);
  });

  test('a command that is one string is no template', () => {
    const { problems } = open('actions:\n  - command: wc {{ source.path }}\n');
    expect(problems()).toEqual([expect.stringMatching(/^flow.yml:2 «source» .*a command that is a list/)]);
  });

  test("broken YAML is placed in the macro's file, and is still rendered", () => {
    const { problems, document } = open("{% from 'bad.j2' import bad %}actions:\n  {{ bad() | indent(2) }}\n", {
      files: { 'templates/bad.j2': '{% macro bad() -%}\n- name: a\n  intent: Note: {{ 1 + 1 }}\n{%- endmacro %}' },
    });
    expect(problems()).toEqual([expect.stringMatching(/^bad.j2:3 «Note: {{ 1 \+ 1 }}» Invalid YAML: .*colon/)]);
    expect(document.value).toBeUndefined();
    expect(document.rendered).toBe('actions:\n  - name: a\n    intent: Note: 2\n');
  });

  test.each([
    [
      'actions:\n  - prompt: Summarise: {{ source.text }}\n    schema: a\n',
      /^flow.yml:2 «Summarise: {{ source.text }}» .*colon/,
    ],
    ['actions:\n  - name: "a\n    prompt: Read {{ source.text }}\n', /^flow.yml:2 .*quote is never closed/],
    ['actions:\n  - name: a\n   prompt: |\n      {% if source.a %}a{% endif %}\n', /^flow.yml:3 .*Invalid YAML/],
    ['actions:\n  - name: a\n\tprompt: Read {{ source.text }}\n', /^flow.yml:3 .*tab/],
  ])('broken YAML is not blamed on a name: %j', (workflow, expected) => {
    expect(open(workflow).problems()).toEqual([expect.stringMatching(expected)]);
  });

  test('a tag that would silently not be filled in is a warning', () => {
    const { problems } = open(text`
      {% macro ask(text) %}prompt: "{{ text }}"{% endmacro %}
      actions:
        - prompt: Close ticket #{{ source.id }}
        - {{ ask('Read {{ source.text }}') }}
    `);
    expect(problems()).toEqual([
      expect.stringMatching(/^flow.yml:3 «{{ source.id }}» warning: .*YAML comment/),
      expect.stringMatching(/^flow.yml:4 .* warning: A tag inside a quoted string is only text/),
    ]);
  });
});
