import { printable } from '../../base/printable.js';
import { addCost } from '../../engine/events/tally.js';
import type { CaseResult } from './cases.js';
import type { SuiteResult } from './run-suites.js';

export interface Totals {
  total: number;
  passed: number;
  failed: number;
  calls_made: number;
  /** This is the cost of the answers, whether they were bought now or before. */
  cost: number | null;
  model_ms: number;
}

export function totalsOf(cases: readonly CaseResult[]): Totals {
  const passed = cases.filter(({ reasons }) => reasons.length === 0).length;
  return {
    total: cases.length,
    passed,
    failed: cases.length - passed,
    calls_made: cases.reduce((sum, { callsMade }) => sum + callsMade, 0),
    cost: cases.reduce<number | null>((sum, { cost }) => addCost(sum, cost), 0),
    model_ms: cases.reduce((sum, { modelMilliseconds }) => sum + modelMilliseconds, 0),
  };
}

export function totalsByModel(results: readonly SuiteResult[]): (Totals & { model: string })[] {
  const models = new Set(results.flatMap(({ model }) => model ?? []));
  return [...models].map((model) => ({
    model,
    ...totalsOf(results.filter((each) => each.model === model).flatMap(({ cases }) => cases)),
  }));
}

export function jsonReport(results: readonly SuiteResult[]): object {
  return {
    spec: [...new Set(results.map(({ workflowFile }) => workflowFile))].join(', '),
    ...totalsOf(results.flatMap(({ cases }) => cases)),
    cases: results.flatMap(({ file, model, cases }) =>
      cases.map(({ name, reasons, milliseconds }) => ({
        name,
        passed: reasons.length === 0,
        reason: reasons.join('; ') || undefined,
        duration_ms: milliseconds,
        file,
        model,
      })),
    ),
    models: totalsByModel(results),
  };
}

export function junitReport(results: readonly SuiteResult[]): string {
  const countsOf = (cases: readonly CaseResult[]) => `tests="${cases.length}" failures="${totalsOf(cases).failed}"`;
  const suites = results.flatMap(({ file, model, cases }) => {
    const suite = escaped(model === undefined ? file : `${file} (${model})`);
    const lines = cases.map(({ name, reasons, milliseconds }) => {
      const failure = `<failure message="${escaped(reasons[0] ?? '')}">${escaped(reasons.join('\n'))}</failure>`;
      return `    <testcase classname="${suite}" name="${escaped(name)}" time="${milliseconds / 1000}">${reasons.length > 0 ? failure : ''}</testcase>`;
    });
    return [`  <testsuite name="${suite}" ${countsOf(cases)}>`, ...lines, '  </testsuite>'];
  });
  const all = countsOf(results.flatMap(({ cases }) => cases));
  return ['<?xml version="1.0" encoding="UTF-8"?>', `<testsuites ${all}>`, ...suites, '</testsuites>', ''].join('\n');
}

/** XML cannot hold most control characters in any form. */
function escaped(text: string): string {
  return printable(text.toWellFormed())
    .replace(/[<>&"\n]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[\ufffe\uffff]/g, '');
}
