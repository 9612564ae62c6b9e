import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { stringifyJson } from '../../../../src/base/json.js';
import { parseChecked } from '../../../../src/workflow/language/template/check.js';
import { compileTemplate } from '../../../../src/workflow/language/template/compile.js';
import { fileSource } from '../../../../src/workflow/language/template/source.js';
import { TemplateError } from '../../../../src/workflow/language/template/types.js';

export const JINJA2 = ['python3', '-c', 'import jinja2'];

/** Compiles a template with `known` as the values of the load. Throws its first problem. */
export function compile(text, { known = {}, files = {} } = {}) {
  const parse = (name, content) => parseChecked(fileSource(name, content.replace(/\n$/, '')));
  const parsedFiles = new Map(Object.entries(files).map(([name, content]) => [name, parse(name, content)]));
  const { body, problems } = parse('main', text);
  if (problems.length > 0) throw problems[0];
  const settings = {
    globals: new Map(Object.entries(known)),
    findTemplate: (name) => parsedFiles.get(name) ?? { message: `There is no template "${name}".` },
    findPrompt: () => ({ message: 'There is no prompt store.' }),
    explainUnbound: () => 'Set it.',
  };
  const compiled = compileTemplate(body, settings, () => false);
  if (compiled.template === undefined) throw compiled.problems[0];
  return compiled.template;
}

export function scopeOf(record) {
  return {
    lookup: (name) => (Object.hasOwn(record, name) ? record[name] : undefined),
    names: () => Object.keys(record),
  };
}

export function render(text, record = {}, options = {}) {
  return compile(text, options).render(scopeOf(record));
}

/** `{output}`, or `{error}` for an error that has a place. Any other error is thrown. */
export function outcome(work) {
  try {
    return { output: work() };
  } catch (error) {
    if (!(error instanceof TemplateError) || error.location === undefined) throw error;
    return { error: error.message };
  }
}

export function failure(work) {
  try {
    work();
  } catch (error) {
    if (error instanceof TemplateError) return { message: error.message, hint: error.hint, ...error.location };
    throw error;
  }
  throw new Error('It did not fail.');
}

/** The ways to part a context: all of it per record, all of it known at load, and every other name in each. */
export function partings(context) {
  const entries = Object.entries(context);
  const picks = [() => false, () => true, (index) => index % 2 === 0, (index) => index % 2 === 1];
  return picks.map((isKnown) => ({
    known: Object.fromEntries(entries.filter((_, index) => isKnown(index))),
    record: Object.fromEntries(entries.filter((_, index) => !isKnown(index))),
  }));
}

export function renderWithJinja2(templates, context, files = {}) {
  const script = fileURLToPath(new URL('jinja_oracle.py', import.meta.url));
  const input = stringifyJson({ templates, context, files });
  return JSON.parse(execFileSync('python3', ['-X', 'utf8', script], { input, encoding: 'utf8', maxBuffer: 2 ** 28 }));
}

export function deepFreeze(value) {
  if (typeof value === 'object' && value !== null)
    for (const part of Object.values(Object.freeze(value))) deepFreeze(part);
  return value;
}
