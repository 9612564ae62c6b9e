import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { KINDS } from '../../src/run/compile.js';
import { initProject } from '../../src/run/init.js';
import { configSchemaFiles } from '../../src/workflow/config/json-schema.js';
import { startFakeVendor } from '../support/fake-vendor/index.js';
import { REPOSITORY, STAGING, temporaryFolder } from '../support/project.js';
import { asked, compiled, editorObjections, errorsOf, ROWS, resultOf, withWorkflow } from '../support/workflow.js';

function byPrompt({ calls }) {
  return Object.fromEntries(calls.map((call) => [call.messages.at(-1).content.split('\n')[0], call]));
}

describe('the cascade', () => {
  test('goes from the project through defaults and a policy to the action, merging maps by key', async () => {
    const project = await withWorkflow(
      `
      defaults: { temperature: 0.2, top_p: 0.2, seed: 2, extra_body: { metadata: { workflow: b } } }
      actions:
        - { name: plain, prompt: plain }
        - { name: tuned, prompt: tuned, policy: careful, seed: 4, extra_body: { metadata: { action: d } } }
      `,
      {
        'agent_actions.yml': `
          default_agent_config:
            { model_vendor: OpenAI, model_name: gpt-4o-mini, max_tokens: 100, temperature: 0.1, top_p: 0.1, seed: 1, extra_body: { metadata: { project: a } } }
          policies:
            careful: { top_p: 0.3, seed: 3 }
        `,
      },
    );
    const { plain, tuned } = byPrompt(await project.run());
    expect(plain.body).toMatchObject({ max_completion_tokens: 100, temperature: 0.2, top_p: 0.2, seed: 2 });
    expect(tuned.body).toMatchObject({ max_completion_tokens: 100, temperature: 0.2, top_p: 0.3, seed: 4 });
    expect(tuned.body.metadata).toEqual({ project: 'a', workflow: 'b', action: 'd' });
  });

  test('joins the lists of context_scope, and merges a short form as the map that it stands for', async () => {
    const project = await withWorkflow(
      `
      defaults:
        guard: { on_false: Skip }
        data_source: { file_type: json }
        context_scope: { observe: [source.title] }
      actions:
        - { name: shown, prompt: Go, context_scope: { observe: source.body } }
        - { name: guarded, prompt: Go, guard: title == "other", data_source: staging }
      `,
      { [ROWS]: [{ title: 'T', body: 'B', note: 'N' }], [`${STAGING}/notes.txt`]: 'Not read' },
    );
    const run = await project.run();
    expect(asked(run)).toEqual(['Go\n\n{"source":{"title":"T","body":"B"}}']);
    expect(resultOf(run, 'guarded').dispositions).toMatchObject({ skipped: 1, filtered: 0 });
  });

  test('sends no key or address on to another vendor', async () => {
    const own = await startFakeVendor();
    onTestFinished(() => own.close());
    const project = await withWorkflow(`
      defaults: { api_key: TEAM_KEY, base_url: "${own.url}/v1" }
      actions:
        - { name: same, prompt: same, model_vendor: openai }
        - { name: other, prompt: other, model_vendor: ollama, model_name: llama3 }
    `);
    const run = await project.run({ env: { ...project.env, TEAM_KEY: own.env.OPENAI_API_KEY } });
    expect(own.calls.map(({ model }) => model)).toEqual(['gpt-4o-mini']);
    expect(run.calls.map(({ model, headers }) => [model, headers.authorization])).toEqual([['llama3', undefined]]);
  });

  test("takes a vendor's usual key as naming that vendor", async () => {
    const project = await withWorkflow('actions: [{name: a, prompt: Go, model_vendor: ollama, model_name: llama3}]', {
      'agent_actions.yml': 'default_agent_config: { api_key: OPENAI_API_KEY, model_name: gpt-4o-mini }',
    });
    expect((await project.run()).calls.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });

  test('lets be an inherited key that does not apply', async () => {
    const project = await withWorkflow(
      `
      defaults: { temperature: 0.5, data_source: staging, record_limit: 2, output_field: text, reprompt: no }
      actions:
        - { name: split, kind: tool, impl: Words, dependencies: }
        - { name: read, intent: "Read {{ split.word }}" }
      `,
      {
        [ROWS]: [{ text: 'a b' }, { text: 'c' }, { text: 'd' }],
        'tools/words.js': "export const words = ({ source }) => source.text.split(' ').map((word) => ({ word }));",
      },
    );
    expect(asked(await project.run())).toEqual(['Read a', 'Read b', 'Read c']);
  });
});

test('the project is found from a folder inside it, and its .env yields to the real environment', async () => {
  const project = await withWorkflow(
    'actions: [{name: a, prompt: "{{ env.TONE }} {{ env.TEAM }} {{ seed.s }} {{ source.title }}"}]',
    {
      '.env': 'TONE=warm\nTEAM="from file"\n',
      'agent_actions.yml': `
      project_name: desk
      seed_data_path: ../../common
      default_agent_config: { model_vendor: openai, model_name: gpt-4o-mini, context_scope: { seed_path: { s: $file:s.txt } } }
    `,
      'common/s.txt': 'seeded',
    },
  );
  const run = await project.run({ project: project.path(STAGING), env: { ...project.env, TEAM: 'real' } });
  expect(asked(run)).toEqual(['warm real seeded Refund']);
});

test('is_operational, record_limit, file_limit and prompt_debug', async () => {
  const project = await withWorkflow(
    `
    actions:
      - { name: off, prompt: Never, is_operational: false, api_key: NOT_SET, record_limit: 1, file_limit: 2 }
      - { name: on, dependencies: off, prompt: "{{ source.n }}[{{ off.x }}]", prompt_debug: true }
    `,
    { [ROWS]: [{ n: 1 }, { n: 2 }], [`${STAGING}/s.json`]: [{ n: 3 }, { n: 4 }], [`${STAGING}/t.json`]: [{ n: 5 }] },
  );
  const { stdout, stderr, ...run } = await project.command('run');
  expect(asked(run)).toEqual(['1[]', '3[]']);
  expect(stdout + stderr).toContain('3[]');
  expect(project.records('off')).toMatchObject([{ content: { n: 1 }, metadata: { reason: expect.any(String) } }, {}]);
});

describe('secrets', () => {
  const TOKEN = 'correct horse "battery"';
  const ODDLY_NAMED = 'q8Zr1LmV0pXw7TnB4cKd';

  /** The files that agac wrote which hold any of these texts. */
  function filesHolding(project, ...secrets: string[]): string[] {
    const written = readdirSync(project.root, { recursive: true, encoding: 'utf8' }).filter(
      (file) => /^(logs|artefact)\/|agent_io\/(?!staging)/.test(file) && statSync(project.path(file)).isFile(),
    );
    expect(written).toContain('artefact/rendered_workflows/main.yml');
    return written.filter((file) => secrets.some((secret) => readFileSync(project.path(file)).includes(secret)));
  }

  test('are used, and are in nothing that is written or printed', async () => {
    const project = await withWorkflow(
      `
      description: 'For {{ env.CRM_TOKEN }}'
      defaults:
        api_key: {{ env.LOGIN }}
        base_url: "\${OPENAI_BASE_URL}?team=\${TEAM_SECRET}"
      actions:
        - name: echo
          prompt: 'Echo {{ env.CRM_TOKEN }} {{ source.title }}'
          system_prompt: "Sign as {{ env.CRM }}"
          prompt_debug: true
        - { name: refused, prompt: Refuse }
        - name: guarded
          intent: 'Check {{ env.CRM_TOKEN }}'
          prompt: Never
          guard: { condition: 'title == "{{ env.CRM }}"', on_false: skip }
        - { name: script, kind: script, command: 'echo "$T" >&2; echo "$T"', env: { T: "\${CRM_TOKEN}" } }
        - { name: failing, kind: script, command: [sh, -c, 'echo "$0" >&2; exit 3', '{{ env.CRM_TOKEN }}'] }
        - { name: tool, kind: tool, impl: leak }
      `,
      {
        '.env': `CRM_TOKEN='${TOKEN}'\nCRM=${ODDLY_NAMED}\nTEAM_SECRET=team-secret-1\nDB_PASSWORD=only-a-tool-reads-it\n`,
        'tools/leak.js': `
          export function leak() {
            console.log(process.env.DB_PASSWORD);
            throw new Error('Cannot log in with ' + process.env.DB_PASSWORD);
          }
        `,
      },
      ({ prompt, headers, url }) =>
        prompt.includes('Refuse')
          ? { status: 400, body: { error: { message: `${headers.authorization} ${url}` } } }
          : { json: { said: TOKEN } },
    );
    project.write({ 'agent_actions.yml': `${project.read('agent_actions.yml')}secrets: [CRM_TOKEN]\n` });
    const key = project.env.OPENAI_API_KEY as string;
    project.env = { ...project.env, LOGIN: key, OPENAI_API_KEY: undefined };
    const secrets = [key, 'correct horse', ODDLY_NAMED, 'team-secret-1', 'only-a-tool-reads-it'];

    const { stdout, stderr, calls } = await project.command('run', '--debug');
    const call = calls.find(({ prompt }) => prompt.includes('Echo'));
    expect(call.prompt).toContain(`Sign as ${ODDLY_NAMED}`);
    expect(call.prompt).toContain(`Echo ${TOKEN} Refund`);
    expect([call.url, call.headers.authorization]).toEqual([
      '/v1/chat/completions?team=team-secret-1',
      `Bearer ${key}`,
    ]);
    expect(project.contents('script')).toEqual(['${CRM_TOKEN}']);
    expect(stderr).toContain('Cannot log in with ${DB_PASSWORD}');

    expect(filesHolding(project, ...secrets)).toEqual([]);
    const shown = stdout + stderr + JSON.stringify(await compiled(project));
    expect(secrets.filter((secret) => shown.includes(secret))).toEqual([]);
  });

  test.each([
    ['sk-proj-Zx81kq0PbV7mN2cT', 'actions: [{name: a, prompt: Go}]'],
    ['9F3A0C7E5B1D48A2B6C4E8F0', 'actions: [{name: a, prompt: Go, model_vendor: mock}]'],
    ['my-own-gateway-key', 'actions: [unclosed'],
  ])('a pasted key such as %s is refused and not repeated, whether or not it is used', async (key, actions) => {
    const project = await withWorkflow(`defaults:\n  api_key: ${key}\n${actions}\n`);
    const { status, stderr } = await project.command('render');
    expect(status).toBe(2);
    expect(stderr).toMatch(/must name an environment variable|Invalid YAML/);
    expect(stderr).not.toContain(key);
    expect(filesHolding(project, key)).toEqual([]);
  });

  test('a key that a template printed stays out of the rendered file under --model too', async () => {
    const project = await withWorkflow('defaults: { api_key: "{{ env.LOGIN }}" }\nactions: [{name: a, prompt: Go}]');
    const { rendered } = await compiled(project, { model: 'mock', env: { LOGIN: 'opensesame' } });
    expect(rendered).toContain('api_key: "${LOGIN}"');
  });

  test('a stand-in for a key, and an id in a variable, stay in the results', async () => {
    const project = await withWorkflow(
      'actions: [{name: a, prompt: Go, model_vendor: ollama, model_name: llama3, api_key: "${LOCAL_KEY}"}]',
      { '.env': `LOCAL_KEY=placeholder\nSHEET_KEY=${ODDLY_NAMED}` },
      () => ({ json: { text: `A placeholder in ${ODDLY_NAMED}` } }),
    );
    await project.run();
    expect(project.contents('a')).toEqual([{ text: `A placeholder in ${ODDLY_NAMED}` }]);
  });

  test('a variable that the address needs is asked for before the run', async () => {
    const project = await withWorkflow('actions: [{name: a, prompt: Go, base_url: "${GPU_SERVER}/v1"}]');
    expect(await errorsOf(project)).toMatchObject([{ message: expect.stringContaining('GPU_SERVER is not set') }]);
  });
});

describe('the JSON Schemas for editors', () => {
  test('are the same from the build and from init, whose files point at them', () => {
    const { root, files } = initProject(temporaryFolder(), undefined);
    for (const [name, text] of Object.entries(configSchemaFiles(KINDS.definition))) {
      expect(readFileSync(join(root, '.agac', name), 'utf8')).toBe(text);
      expect(readFileSync(join(REPOSITORY, 'dist/schemas', name), 'utf8')).toBe(text);
    }
    for (const file of files.filter((name) => /^agent_actions|agent_config.\w+\.yml/.test(name))) {
      const [, address] = /\$schema=(\S+)/.exec(readFileSync(join(root, file), 'utf8')) ?? [];
      expect(statSync(join(root, file, '..', address)).isFile()).toBe(true);
    }
  });

  test('accept the examples', () => {
    const folder = join(REPOSITORY, 'artefact/rendered_workflows');
    expect(readdirSync(folder).length).toBeGreaterThan(2);
    for (const file of readdirSync(folder)) {
      expect(editorObjections('workflow.schema.json', readFileSync(join(folder, file), 'utf8'))).toEqual([]);
    }
    const project = readFileSync(join(REPOSITORY, 'agent_actions.yml'), 'utf8');
    expect(editorObjections('project.schema.json', project)).toEqual([]);
  });

  test.each([
    ['workflow', 'colour: red\nactions: [{name: a}]'],
    ['workflow', 'defaults: {colour: red}\nactions: [{name: a}]'],
    ['workflow', 'actions: [{name: a, colour: red}]'],
    ['workflow', 'actions: [{name: a, context_scope: {colour: red}}]'],
    ['workflow', 'actions: [{name: a, guard: {condition: x, colour: red}}]'],
    ['project', 'colour: red'],
    ['project', 'policies: {cheap: {colour: red}}'],
  ])('reject an unknown key in a %s: %s', (kind, text) => {
    const objections = editorObjections(`${kind}.schema.json`, text);
    expect(objections).toContainEqual(expect.objectContaining({ params: { additionalProperty: 'colour' } }));
  });

  test.each(['{}', '{name: a, kind: sql}', '{name: a, cache: maybe}'])('reject the action %s', (action) => {
    expect(editorObjections('workflow.schema.json', `actions: [${action}]`)).not.toEqual([]);
  });
});
