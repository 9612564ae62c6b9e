import { checkArguments } from './runtime/builtin.js';
import { withLocation } from './runtime/evaluate.js';
import { findFilter } from './runtime/filters.js';
import { findTest } from './runtime/tests.js';
import type { TemplateText } from './source.js';
import { parseTemplate } from './syntax/parse.js';
import { expressionsIn } from './syntax/traverse.js';
import type { Expression, Statement } from './syntax/tree.js';
import { TemplateError } from './types.js';

export interface ParsedTemplate {
  /** The body is absent after a syntax error that leaves the rest unreadable. */
  body?: Statement[];
  problems: TemplateError[];
}

/** Each of these filters has an argument, at `index`, that names a test or another filter. */
const NAMING_ARGUMENTS = new Map([
  ['map', { index: 1, find: findFilter }],
  ['select', { index: 1, find: findTest }],
  ['reject', { index: 1, find: findTest }],
  ['selectattr', { index: 2, find: findTest }],
  ['rejectattr', { index: 2, find: findTest }],
]);

/** Parses a template, and checks every filter and test in it, also in branches that are not taken. */
export function parseChecked(source: TemplateText): ParsedTemplate {
  const problems: TemplateError[] = [];
  const collectingProblems = <Returned>(work: () => Returned): Returned | undefined => {
    try {
      return work();
    } catch (error) {
      const problem = withLocation(error, { source, start: 0, end: 0 });
      if (!(problem instanceof TemplateError)) throw problem;
      problems.push(problem);
      return undefined;
    }
  };
  const body = collectingProblems(() => parseTemplate(source, (problem) => problems.push(problem)));
  for (const expression of expressionsIn(body ?? [])) collectingProblems(() => checkBuiltin(expression));
  return { body, problems };
}

/** Throws if the expression is a filter or test that does not exist, or does not take these arguments. */
export function checkBuiltin(expression: Expression): void {
  if (expression.kind !== 'filter' && expression.kind !== 'test') return;
  const { name, labels, operands } = expression;
  let span = expression.nameSpan;
  try {
    const { parameters } = expression.kind === 'filter' ? findFilter(name) : findTest(name);
    const keywords = labels.filter((label) => label !== undefined);
    if (keywords.some((keyword) => keyword.startsWith('*'))) return;
    if (parameters) checkArguments(name, parameters, labels.length - keywords.length, keywords);

    const naming = NAMING_ARGUMENTS.get(name);
    const argument = naming && labels[naming.index - 1] === undefined ? operands[naming.index] : undefined;
    if (argument?.kind !== 'constant') return;
    span = argument.span;
    naming?.find(String(argument.value));
  } catch (error) {
    throw withLocation(error, span);
  }
}
