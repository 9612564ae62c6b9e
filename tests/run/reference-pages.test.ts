import { describe, expect, test } from 'vitest';
import { IO, STAGING } from '../support/project.js';
import { answering, asked, compiled, graphOf, ROWS, withWorkflow } from '../support/workflow.js';

// The ways of writing a project that the manual of Python Agent Actions teaches.

const RENDERED = 'artefact/rendered_workflows/main.yml';
const UUID = expect.stringMatching(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/);

describe('configuration', () => {
  test('a project, a workflow and an action that each spell out their settings', async () => {
    const project = await withWorkflow(
      `
      name: main
      description: "Pull claims out of notes"
      version: "2.1.0"

      defaults:
        model_vendor: openai
        model_name: gpt-4o
        json_mode: true
        granularity: Record
        run_mode: batch

      actions:
        - name: skim
          prompt: $notes.skim
          schema: claim_list

        - name: list_claims
          intent: "List what the note claims"
          dependencies: skim  # Where its records come from
          model_vendor: openai
          model_name: gpt-4o-mini
          prompt: $notes.list_claims
          schema: claim_list
          json_mode: true
          run_mode: batch
          granularity: Record
          retry: { enabled: true, max_attempts: 2 }
          reprompt: false
          guard:
            condition: "source.content != ''"
            on_false: filter
      `,
      {
        'agent_actions.yml': `
          default_agent_config:
            api_key: OPENAI_API_KEY  # The variable, not the key
            model_name: gpt-4o-mini
            model_vendor: openai
          schema_path: schema
          tool_path: ["tools"]
          chunk_config:
            chunk_size: 4000
            overlap: 500
          output_storage:
            backend: sqlite
            db_path: ./agent_io/outputs.db
        `,
        'prompt_store/notes.md':
          '{prompt skim}Skim {{ source.content }}{end_prompt}\n{prompt list_claims}List {{ source.content }}{end_prompt}',
        'schema/claim_list.yml': 'claims: array[string]',
        [ROWS]: [{ content: 'tides' }, { content: '' }],
      },
    );
    const { calls, status } = await project.run({ runMode: 'online' });
    expect(status).toBe('completed');
    expect(calls.map(({ model, prompt }) => `${model}: ${prompt}`).sort()).toEqual([
      'gpt-4o-mini: List tides',
      'gpt-4o: Skim',
      'gpt-4o: Skim tides',
    ]);
  });

  test("sampling settings go under each vendor's own names", async () => {
    const project = await withWorkflow(`
      defaults: { prompt: Go, json_mode: false, max_tokens: 50, top_p: 0.9, stop: END }
      actions:
        - { name: a, temperature: 0.3, frequency_penalty: 0.1, presence_penalty: 0.2 }
        - { name: b, model_vendor: anthropic, model_name: claude-sonnet-4-20250514 }
        - { name: c, model_vendor: ollama, model_name: llama3, temperature: 0.3 }
    `);
    const bodies = Object.fromEntries((await project.run()).calls.map(({ dialect, body }) => [dialect, body]));
    expect(bodies).toMatchObject({
      openai: { temperature: 0.3, top_p: 0.9, stop: ['END'], frequency_penalty: 0.1, presence_penalty: 0.2 },
      anthropic: { max_tokens: 50, top_p: 0.9, stop_sequences: ['END'] },
      ollama: { options: { num_predict: 50, temperature: 0.3, top_p: 0.9, stop: ['END'] } },
    });
  });

  test.each([
    ['json', ['Read j']],
    ['[json, csv]', ['Read c', 'Read j']],
  ])('a start action reads its own folder, with file_type: %s', async (fileType, prompts) => {
    const project = await withWorkflow(
      `
      actions:
        - name: read
          prompt: Read {{ source.text }}
          data_source:
            type: local
            folder: ./data
            file_type: ${fileType}
      `,
      { 'data/a.json': { text: 'j' }, 'data/b.csv': 'text\nc\n', 'data/c.txt': 'Left out' },
    );
    expect(asked(await project.run())).toEqual(prompts);
  });
});

describe('templates', () => {
  test('one macro gives the actions and another their plan', async () => {
    const project = await withWorkflow(
      `
      {% from 'cards.jinja2' import card_steps, card_plan %}

      name: main
      description: "Flash cards"

      actions:
        - name: gather
          kind: tool
          impl: gather
          intent: "Gather the text"

        # The shared steps
        {{ card_steps() | indent(2) }}

      # Their order
      plan:
        {{ card_plan('gather') | indent(2) }}
      `,
      {
        'templates/cards.jinja2': `
          {# Shared by every deck #}

          {% macro card_steps() -%}
          - name: make_card
            kind: tool
            impl: make_card_with_markup
            intent: "Make a card"

          - name: star_card
            kind: tool
            impl: star_card

          - name: make_deck
            kind: tool
            impl: make_deck
            granularity: File
          {%- endmacro %}

          {% macro card_plan(first) -%}
          make_card <- {{ first }}
          - star_card <- make_card
          - make_deck <- star_card
          {%- endmacro %}
        `,
        'tools/cards.js': `
          export const gather = ({ source }) => ({ text: source.title });
          export const make_card_with_markup = ({ gather }) => ({ card: '<b>' + gather.text + '</b>' });
          export const star_card = ({ make_card }) => ({ card: '*' + make_card.card });
          export const make_deck = (cards) => ({ deck: cards.map(({ star_card }) => star_card.card) });
        `,
        [ROWS]: [{ title: 'a' }, { title: 'b' }],
      },
    );
    await project.run();
    expect(project.contents('make_deck')).toEqual([{ deck: ['*<b>a</b>', '*<b>b</b>'] }]);
    expect(project.read(RENDERED)).toContain('  - name: star_card\n');
  });

  test('macros take parameters, give the defaults, and control their white space', async () => {
    const project = await withWorkflow(
      `
      {% from 'base.jinja2' import house_defaults %}
      {% from 'checks.jinja2' import checks, opener %}

      name: main
      {{ house_defaults() }}

      actions:
        {{ opener() | indent(2) }}
        {{ checks('open', 'verdict') | indent(2) }}
      `,
      {
        'agent_actions.yml': '',
        'templates/base.jinja2': `
          {% macro house_defaults() %}
          defaults:
            json_mode: true
            granularity: record
            run_mode: online
            model_vendor: openai
            model_name: gpt-4o
            api_key: OPENAI_API_KEY
          {% endmacro %}
        `,
        'templates/checks.jinja2': `
          {%- macro opener() -%}
          - name: open
            intent: Open it
          {%- endmacro -%}

          {#
            Two checks in a row.

            Args:
              after: the action whose records they check
          #}
          {% macro checks(after, schema_name) -%}
          - name: check_form
            kind: llm
            dependencies: [{{ after }}]
            schema: {{ schema_name }}
            prompt: $checks.form

          - name: check_sense
            dependencies: check_form  # Its input
            schema: {{ schema_name }}_sense
            prompt: $checks.sense
          {%- endmacro %}
        `,
        'prompt_store/checks.md': '{prompt form}Form{end_prompt}\n{prompt sense}Sense{end_prompt}',
        'schema/verdict.yml': 'well_formed: boolean',
        'schema/verdict_sense.yml': 'sensible: boolean',
      },
    );
    expect((await project.run()).calls.map(({ model }) => model)).toEqual(['gpt-4o', 'gpt-4o', 'gpt-4o']);
    expect(await graphOf(project)).toEqual({ open: ['source'], check_form: ['open'], check_sense: ['check_form'] });
    expect(project.contents('check_sense')).toEqual([{ sensible: expect.any(Boolean) }]);
  });

  test('variables, the environment and flags choose settings and actions', async () => {
    const project = await withWorkflow(`
      {% set key_name = "OPENAI_API_KEY" %}
      {% set switches = {
        'audit': true,
        'archive': false
      } %}

      description: {{ workflow_name }} at {{ now }}
      defaults:
        api_key: {{ key_name }}
        prompt: Go
      {% if env.STAGE == 'live' %}
        model_name: gpt-4o
        run_mode: batch
      {% else %}
        model_name: gpt-4o-mini
        run_mode: online
      {% endif %}

      actions:
        - name: always
      {% if switches.audit %}
        - name: audit
      {% endif %}
      {% if switches.archive %}
        - name: archive
      {% endif %}
      {% if with_review %}
        - name: review
          kind: llm
      {% endif %}
    `);
    const shown = async (options) =>
      (await compiled(project, options)).actions.map(({ name, runs }) => `${name} ${runs}`);
    expect(await shown({})).toEqual(['always openai:gpt-4o-mini', 'audit openai:gpt-4o-mini']);
    const live = { env: { STAGE: 'live' }, vars: { with_review: true } };
    expect(await shown(live)).toEqual(['always openai:gpt-4o', 'audit openai:gpt-4o', 'review openai:gpt-4o']);

    await project.run();
    expect(project.read(RENDERED)).toMatch(/description: main at \d{4}-\d\d-\d\dT/);
    expect((await project.run()).calls).toEqual([]);
  });

  test('a loop makes a chain, and render saves it without running', async () => {
    const project = await withWorkflow(
      `
      actions:
      {% for round in [1, 2, 3] %}
        - name: round_{{ round }}
          kind: llm
          intent: "Round {{ round }}"
          schema: round_{{ round }}_result
          prompt: $rounds.play
          {% if round > 1 %}
          dependencies: [round_{{ round - 1 }}]
          {% endif %}
      {% endfor %}
      `,
      {
        'prompt_store/rounds.md': '{prompt play}Play{end_prompt}',
        ...Object.fromEntries([1, 2, 3].map((round) => [`schema/round_${round}_result.yml`, 'won: boolean'])),
      },
    );
    expect(await graphOf(project)).toEqual({ round_1: ['source'], round_2: ['round_1'], round_3: ['round_2'] });
    const { status, stderr, calls } = await project.agac('render', '-a', 'main', '--debug');
    expect([status, calls]).toEqual([0, []]);
    expect(stderr).toContain(`Rendered template saved to: ${RENDERED}`);
    expect(project.read(RENDERED)).toContain('dependencies: [round_2]');
  });
});

test('plain text, field by field, with a stronger model, a guard and a narrower context for the last step', async () => {
  const project = await withWorkflow(
    `
    defaults:
      json_mode: false
      model_vendor: ollama
      model_name: llama3

    actions:
      - name: find_kind
        output_field: kind  # The answer becomes this field
        prompt: $main.Kind

      - name: find_severity
        dependencies: [find_kind]
        output_field: severity
        prompt: $main.Severity

      - name: sum_up
        dependencies: [find_kind, find_severity]
        output_field: gist
        prompt: $workflow.Gist

      - name: answer
        output_field: reply
        prompt: $workflow.Reply
        model_vendor: openai
        model_name: gpt-4o-mini
        api_key: OPENAI_API_KEY
        guard:
          condition: 'severity != "low"'
          on_false: "skip"
        context_scope:
          observe:
            - find_kind.kind
            - sum_up.gist
          drop:
            - source.body
    `,
    {
      'prompt_store/main.md': `
        {prompt Kind}
        Kind of **{{ source.title }}**: {{ source.body }}

        One word, please.
        {end_prompt}
        {prompt Severity}Severity of {{ source.title }}{end_prompt}
        {prompt Gist}Gist of {{ source.body }}{end_prompt}
        {prompt Reply}Reply to {{ source }}{end_prompt}
      `,
      [ROWS]: ['Outage', 'Typo'].map((title) => ({ title, body: `About the ${title}` })),
    },
    answering({
      Kind: 'bug',
      Severity: ({ prompt }) => ({ text: prompt.includes('Typo') ? 'low' : 'high' }),
      Gist: 'It broke',
      Reply: 'Sorry',
    }),
  );
  const { calls } = await project.run();
  expect(asked({ calls: calls.filter(({ dialect }) => dialect === 'openai') })).toEqual([
    'Reply to {"title":"Outage"}\n\n{"find_kind":{"kind":"bug"},"sum_up":{"gist":"It broke"}}',
  ]);
  expect(project.records('answer')).toMatchObject([
    { content: { kind: 'bug', severity: 'high', gist: 'It broke', reply: 'Sorry' } },
    { content: { kind: 'bug', severity: 'low', gist: 'It broke' }, metadata: { reason: expect.any(String) } },
  ]);
});

test('outputs keep their file names, and passthrough fields stand at the root', async () => {
  const project = await withWorkflow(
    `
    actions:
      - name: claims
        prompt: List {{ source.text }}
        schema: { count: integer }
        context_scope:
          passthrough:
            - source.url
            - source.metadata
    `,
    {
      [ROWS]: undefined,
      [`${STAGING}/page_1.json`]: { text: 't', url: 'https://example.com', metadata: { author: 'Ann' } },
    },
    answering({ List: { count: 2 } }),
  );
  await project.run();
  const node = expect.stringMatching(/^claims_/);
  expect(project.json(`${IO}/target/claims/page_1.json`)).toEqual([
    {
      ...{ source_guid: UUID, target_id: UUID, parent_target_id: UUID, root_target_id: UUID },
      ...{ node_id: node, lineage: [node], content: { count: 2 }, url: 'https://example.com' },
      metadata: expect.objectContaining({ author: 'Ann', model: 'gpt-4o-mini', provider: 'openai' }),
    },
  ]);
});
