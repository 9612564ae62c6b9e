import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Diagnostics } from '../../../src/base/diagnostic.js';
import { KINDS } from '../../../src/run/compile.js';
import { readWorkflowDocument } from '../../../src/workflow/document/index.js';
import { loadPromptStore } from '../../../src/workflow/project/prompt-store.js';
import { scopeOf } from '../language/template/support.js';

/** A file's text from an indented template literal, with backslashes and `\${` as they are meant. */
export function text(strings, ...values) {
  const whole = String.raw(strings, ...values).replaceAll('\\${', '${');
  const margin = /\n( *)$/.exec(whole)[1].length + 2;
  return whole.replace(new RegExp(`\\n {0,${margin}}`, 'g'), '\n').slice(1);
}

export function folderWith(files) {
  const root = mkdtempSync(join(tmpdir(), 'agac-document-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  writeFiles(root, files);
  return root;
}

export function writeFiles(root, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
}

/** `file:line «what is underlined»` */
export function place({ file, line, column, length }) {
  const written = readFileSync(file, 'utf8').split('\n')[line - 1];
  return `${basename(file)}:${line} «${written.slice(column - 1, length && column - 1 + length)}»`;
}

export function reported(diagnostics) {
  return diagnostics.all.map(({ severity, message, hint, location }) => {
    return `${location ? place(location) : ''} ${severity === 'warning' ? 'warning: ' : ''}${message} ${hint ?? ''}`.trim();
  });
}

export function version(i, length = 3) {
  const idx = i - 1;
  return { i, idx, version: { i, idx, length, first: idx === 0, last: i === length } };
}

export function open(workflow, { files = {}, variables = {}, env = {}, root = folderWith(files) } = {}) {
  writeFiles(root, { 'flow.yml': workflow });
  const diagnostics = new Diagnostics();
  const document = readWorkflowDocument({
    file: join(root, 'flow.yml'),
    templateFolder: join(root, 'templates'),
    variables: { workflow_name: 'flow', now: '2030-01-02T03:04:05Z', ...variables },
    env,
    definition: KINDS.definition,
    prompts: loadPromptStore({
      folders: [join(root, 'own_prompts'), join(root, 'prompt_store')],
      workflowName: 'flow',
    }),
    diagnostics,
  });
  const at = (path) => path.reduce((value, step) => value?.[step], document.value);
  const problems = () => reported(diagnostics);
  const template = (path = ['actions', 0, 'prompt'], bound = {}) =>
    at(path) === undefined ? undefined : document.template(at(path), path, bound);
  return {
    root,
    document,
    diagnostics,
    problems,
    template,
    bind: (path = [], bound = {}) => document.bind(at(path), path, bound),
    /** Renders a per-record field of a workflow that has no mistakes. */
    render(record, path = undefined, bound = undefined) {
      const compiled = template(path, bound);
      expect(problems()).toEqual([]);
      return compiled.render({ ...scopeOf(record), dispatched: new Map([['examples', ['one', 'two']]]) });
    },
  };
}
