import { suggest } from '../../../../base/suggest.js';
import type { CompareOperator } from '../syntax/tree.js';
import { TemplateError } from '../types.js';
import { type Builtin, builtin, lookupTable } from './builtin.js';
import { asNumber, calculate } from './numbers.js';
import { COMPARISONS, isSequence } from './operators.js';
import { printValue } from './printing.js';
import { isLower, isUpper } from './string-methods.js';
import { isInteger, isMapping, isNumeric, RuntimeObject, Undefined, type Value } from './values.js';

const is = (predicate: (value: Value) => boolean) => builtin('', predicate);
const comparison = (operator: CompareOperator) => builtin('other', COMPARISONS[operator]);
const remainder = (value: Value, divisor: Value) => calculate('%', asNumber(value), asNumber(divisor));
const isCollection = (value: Value) => isSequence(value) || isMapping(value) || value instanceof Undefined;

const TESTS = lookupTable<Builtin>({
  defined: is((value) => !(value instanceof Undefined)),
  undefined: is((value) => value instanceof Undefined),
  none: is((value) => value === null),
  true: is((value) => value === true),
  false: is((value) => value === false),
  boolean: is((value) => typeof value === 'boolean'),
  number: is(isNumeric),
  integer: is((value) => isInteger(value) && typeof value !== 'boolean'),
  float: is((value) => typeof value === 'number' && !isInteger(value)),
  string: is((value) => typeof value === 'string'),
  mapping: is(isMapping),
  sequence: is(isCollection),
  iterable: is(isCollection),
  callable: is((value) => value instanceof RuntimeObject && value.kind === 'a macro'),
  lower: is((value) => !(value instanceof Undefined) && isLower(printValue(value))),
  upper: is((value) => !(value instanceof Undefined) && isUpper(printValue(value))),
  odd: is((value) => remainder(value, 2) === 1),
  even: is((value) => remainder(value, 2) === 0),
  divisibleby: builtin('num', (value, divisor) => remainder(value, divisor) === 0),
  sameas: builtin('other', (value, other) => value === other),
  in: builtin('seq', COMPARISONS.in),
  eq: comparison('=='),
  equalto: comparison('=='),
  ne: comparison('!='),
  lt: comparison('<'),
  lessthan: comparison('<'),
  le: comparison('<='),
  gt: comparison('>'),
  greaterthan: comparison('>'),
  ge: comparison('>='),
  ...Object.fromEntries((['==', '!=', '<', '<=', '>', '>='] as const).map((sign) => [sign, comparison(sign)])),
});

export function findTest(name: string): Builtin {
  const test = TESTS.get(name);
  if (test !== undefined) return test;
  const hint = /^(null|None)$/.test(name) ? 'Write "none".' : suggest(name, TESTS.keys(), 'tests');
  throw new TemplateError(`Unknown test "${name}".`, undefined, hint);
}
