import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compilePlan, KINDS } from '../../src/run/compile.js';
import { openWorkflow } from '../../src/run/options.js';
import { workflowStatus } from '../../src/run/status.js';
import { createProject, REPOSITORY, WORKFLOW } from '../support/project.js';

const LLM = { prompt: 'Ask {{ source.text }}', schema: { a: 'string', b: 'string' } };
const BASES = {
  llm: { ...LLM, tools: ['one', 'file.read', 'http.get'], sandbox: sandboxWith({}) },
  tool: { kind: 'tool', impl: 'one' },
  script: { kind: 'script', command: 'true' },
  hitl: { kind: 'hitl' },
};

function sandboxWith(changes: object) {
  return { file: { allow_paths: ['data'] }, http: { allow_domains: ['example.org'] }, ...changes };
}

const rule = (changes: object) => ({ contract: { rules: [{ type: 'must_contain', value: 'x', ...changes }] } });
const numbers = (...keys: string[]) => keys.map((key) => [key, [{}, { [key]: 1 }]]);

/** For each key that a kind says its own signature covers, two settings that differ in that key. */
const EDITS = {
  llm: {
    ...Object.fromEntries(
      numbers('temperature', 'max_tokens', 'top_p', 'seed', 'frequency_penalty', 'presence_penalty', 'max_tool_calls'),
    ),
    prompt: [{}, { prompt: 'Other' }],
    system_prompt: [{}, { system_prompt: 'Be brief' }],
    history: [{}, { history: '[]' }],
    model_vendor: [{}, { model_vendor: 'groq' }],
    model_name: [{}, { model_name: 'gpt-4o' }],
    base_url: [{}, { base_url: 'http://localhost:1/v1' }],
    impl: ['one', 'two'].map((impl) => ({ model_vendor: 'custom', impl })),
    json_mode: [{ schema: undefined }, { schema: undefined, json_mode: false }],
    stop: [{}, { stop: 'x' }],
    reasoning_effort: ['low', 'high'].map((reasoning_effort) => ({ model_name: 'o3', reasoning_effort })),
    extra_body: [{}, { extra_body: { user: 'x' } }],
    attach: [{}, { attach: true }],
    tools: [{}, { tools: ['two'] }],
    reprompt: [{}, { reprompt: false }],
    'reprompt.max_attempts': [{}, { reprompt: { max_attempts: 5 } }],
    'reprompt.validation': [{}, { reprompt: { validation: 'two' } }],
    'reprompt.on_exhausted': [{}, { reprompt: { on_exhausted: 'return_last' } }],
    'contract.required_fields': ['a', 'b'].map((field) => ({ contract: { required_fields: field } })),
    'contract.fallback': ['x', 'y'].map((a) => ({ contract: { required_fields: 'a', fallback: { a } } })),
    'contract.input.pii': ['flag', 'block'].map((pii) => ({ contract: { input: { pii } } })),
    'contract.input.prompt_injection': ['flag', 'block'].map((prompt_injection) => ({
      contract: { input: { prompt_injection } },
    })),
    'contract.rules.type': [rule({}), rule({ type: 'must_not_start_with' })],
    'contract.rules.applies_to': [rule({}), rule({ applies_to: 'a' })],
    'contract.rules.value': [rule({}), rule({ value: 'y' })],
    'contract.rules.values': [rule({}), rule({ values: ['y'] })],
    'contract.rules.severity': [rule({}), rule({ severity: 'high' })],
    'sandbox.tools.allow': [{}, { sandbox: sandboxWith({ tools: { allow: ['one'] } }) }],
    'sandbox.http.allow_domains': [{}, { sandbox: sandboxWith({ http: { allow_domains: ['example.com'] } }) }],
    'sandbox.file.allow_paths': [{}, { sandbox: sandboxWith({ file: { allow_paths: ['other'] } }) }],
  },
  tool: { impl: [{}, { impl: 'two' }] },
  script: { command: [{}, { command: 'false' }], env: [{}, { env: { A: 'x' } }], parse: [{}, { parse: 'json' }] },
  hitl: { 'hitl.timeout': [{}, { hitl: { timeout: 5 } }] },
};

async function signatureOf(project, action: object): Promise<string> {
  project.write({ [WORKFLOW]: { actions: [{ name: 'only', ...action }] } });
  const { project: opened, workflow } = openWorkflow({ project: project.root, env: project.env });
  return (await compilePlan(opened, workflow, {})).actions[0].signature;
}

const withTools = () => createProject({ 'tools/all.js': 'export const one = () => 1;\nexport const two = () => 2;' });

test.each(KINDS.actions)(
  "each key that $name's own signature is said to cover changes it",
  async ({ name, signedKeys = [] }) => {
    const project = await withTools();
    for (const key of signedKeys.filter((each) => each !== 'kind')) {
      const [before, after] = EDITS[name][key];
      const first = await signatureOf(project, { ...BASES[name], ...before });
      expect(await signatureOf(project, { ...BASES[name], ...after }), key).not.toBe(first);
    }
  },
);

test('a key that is on no list counts, and one that changes no record does not', async () => {
  const project = await withTools();
  const plain = await signatureOf(project, LLM);
  expect(await signatureOf(project, { ...LLM, fallback: 'openai:gpt-4o' })).not.toBe(plain);
  const neutral = {
    intent: 'Why',
    retry: { max_attempts: 9 },
    concurrency: 3,
    timeout: 9,
    run_mode: 'batch',
    memory: { k: 1 },
  };
  expect(await signatureOf(project, { ...LLM, ...neutral })).toBe(plain);
});

test("another kind's inherited key does not count", async () => {
  const project = await withTools();
  const plain = await signatureOf(project, BASES.tool);
  project.write({ 'agent_actions.yml': 'default_agent_config: { temperature: 1, fallback: mock }' });
  expect(await signatureOf(project, BASES.tool)).toBe(plain);
});

test('the outputs of a released store are still up to date', async () => {
  const project = await createProject({});
  cpSync(join(REPOSITORY, 'tests/store/released/1'), project.root, { recursive: true });
  const { project: opened, workflow } = openWorkflow({ project: project.root, env: project.env });
  const { actions } = await workflowStatus(opened, workflow);
  expect(actions.map(({ reason }) => reason)).toEqual(Array(8).fill(null));
});
