import { readdirSync, readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { compileWorkflow } from '../../src/index.js';
import { KINDS } from '../../src/run/compile.js';
import { configSchemaFiles } from '../../src/workflow/config/json-schema.js';
import { createProject, STAGING, type TestProject, WORKFLOW } from './project.js';

export const ROWS = `${STAGING}/rows.json`;
export const SEEDS = 'agent_workflow/main/seed_data';

const RENDERED = 'artefact/rendered_workflows';
const ajv = new Ajv({ allowUnionTypes: true });

/** What an editor would object to in a file, going by the JSON Schema that ships for it. */
export function editorObjections(schemaFile: string, text: string) {
  if (!ajv.getSchema(schemaFile))
    ajv.addSchema(JSON.parse(configSchemaFiles(KINDS.definition)[schemaFile]), schemaFile);
  return ajv.validate(schemaFile, parse(text, { uniqueKeys: false, merge: true }) ?? {}) ? [] : ajv.errors;
}

/**
 * A project with one workflow and, unless `files` has other input, one record. When the test ends, every workflow that
 * ran must fit the editors' JSON Schema too.
 */
export async function withWorkflow(workflow: string, files = {}, respond?) {
  const rows = [{ title: 'Refund', body: 'Charged twice' }];
  const project = await createProject({ [WORKFLOW]: workflow, [ROWS]: rows, ...files }, respond);
  onTestFinished(() => {
    if (!project.has(RENDERED) || !project.has('logs')) return;
    expect(editorObjections('project.schema.json', project.read('agent_actions.yml'))).toEqual([]);
    for (const file of readdirSync(project.path(RENDERED))) {
      expect(editorObjections('workflow.schema.json', project.read(`${RENDERED}/${file}`))).toEqual([]);
    }
  });
  return project;
}

export async function compiled(project: TestProject, options = {}) {
  const workflow = await compileWorkflow({ project: project.root, workflow: 'main', env: project.env, ...options });
  expect(editorObjections('workflow.schema.json', workflow.rendered)).toEqual([]);
  return workflow;
}

/** What each action runs on, with the input folder as `source`. */
export async function graphOf(project: TestProject, options = {}) {
  const { actions } = await compiled(project, options);
  const shown = (input: string) => (input.endsWith('/') ? 'source' : input);
  return Object.fromEntries(actions.map(({ name, dependencies }) => [name, dependencies.map(shown)]));
}

/** The errors that stop a run, each with the text that is underlined for it. */
export async function errorsOf(project: TestProject, options = {}) {
  const error = await project.run(options).then(
    () => expect.fail('The workflow ran.'),
    (thrown) => thrown,
  );
  if (error.diagnostics === undefined) throw error;
  expect(project.vendor.calls).toEqual([]);
  return error.diagnostics.filter(({ severity }) => severity === 'error').map(withUnderlined);
}

export function withUnderlined({ message, hint, location: { file, line, column, length } }) {
  const text = readFileSync(file, 'utf8').split('\n')[line - 1];
  return { message, hint, underlined: text.slice(column - 1, length && column - 1 + length) };
}

/** The last message of each call, sorted, since calls arrive in any order. */
export function asked({ calls }): string[] {
  return calls.map(({ messages }) => messages.at(-1).content).sort();
}

/** Answers by the first word of the prompt. An answer is JSON, text, or a function of the call that gives a response. */
export function answering(answers: Record<string, unknown>) {
  return (call) => {
    const prompt = call.messages.find(({ role }) => role === 'user').content;
    const answer = answers[/^\w*/.exec(prompt)?.[0] ?? ''];
    if (typeof answer === 'function') return answer(call);
    if (answer === undefined) return undefined;
    return typeof answer === 'string' ? { text: answer } : { json: answer };
  };
}

export function resultOf(run, action: string) {
  return run.results.find(({ action_name }) => action_name === action);
}
