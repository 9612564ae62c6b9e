import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { needs } from '../../../support/needs.js';
import * as everyday from './everyday.js';
import { expression, statements } from './generated.js';
import { compile, deepFreeze, JINJA2, outcome, partings, renderWithJinja2, scopeOf } from './support.js';

const recorded = deepFreeze(JSON.parse(readFileSync(new URL('cases.json', import.meta.url), 'utf8')));

/** The outcome for each way of parting the context. Each is rendered twice, so that state left over would show. */
function outcomes(template, { context, files }) {
  return partings(context).map(({ known, record }) =>
    outcome(() => {
      const compiled = compile(template, { known, files });
      compiled.render(scopeOf(record));
      return compiled.render(scopeOf(record));
    }),
  );
}

function disagreements(templates, isExcused = () => false) {
  const expected = renderWithJinja2(templates, everyday.context, everyday.files);
  const found = templates.flatMap((template, index) => {
    const jinja2 = expected[index];
    const ours = outcomes(template, everyday).find(({ output }) => output !== jinja2.output);
    return ours === undefined || isExcused(jinja2, ours) ? [] : [{ template, jinja2, ours }];
  });
  return { found, outputs: expected.filter(({ output }) => output !== undefined).length };
}

describe('recorded cases', () => {
  test.each(recorded.cases)('$template', ({ template, output, error }) => {
    const expected = error === undefined ? { output } : { error: expect.stringContaining(error) };
    for (const actual of outcomes(template, recorded)) expect(actual).toEqual(expected);
  });
});

describe('against Jinja2 itself', () => {
  test('everyday templates', (context) => {
    needs(context, ...JINJA2);
    const { found, outputs } = disagreements(everyday.templates);
    expect(found).toEqual([]);
    expect(outputs).toBeGreaterThan(150);
  });

  const seed = Number(process.env.SEED ?? 20240);
  const numRuns = Number(process.env.RUNS ?? 500);

  test('generated expressions', (context) => {
    needs(context, ...JINJA2);
    const templates = fc.sample(expression, { seed, numRuns }).map((text) => `{{ ${text} }}`);
    // The stated differences: null is empty, a whole float is an integer, and only conditions filter an undefined value.
    const isStated = (jinja2, ours) =>
      ours.error === undefined
        ? /NoneType|'None'|float|'missing'/.test(jinja2.error)
        : /\]" is undefined/.test(ours.error);
    const { found, outputs } = disagreements(templates, isStated);
    expect(found).toEqual([]);
    expect(outputs).toBeGreaterThan(numRuns / 2);
  });

  test('generated conditions, loops, macros and assignments', (context) => {
    needs(context, ...JINJA2);
    const { found, outputs } = disagreements(fc.sample(statements, { seed, numRuns: numRuns / 5 }));
    expect(found).toEqual([]);
    expect(outputs).toBeGreaterThan(numRuns / 6);
  });
});
