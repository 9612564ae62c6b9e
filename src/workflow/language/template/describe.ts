import { Cycler, TrackedEnv } from './runtime/objects.js';
import { toJson } from './runtime/printing.js';
import { entriesOf, isMapping, OMITTED, RuntimeObject, Tuple, Undefined, type Value } from './runtime/values.js';
import { filteredText, replaceFilteredText } from './syntax/traverse.js';
import {
  type Expression,
  type ExpressionOf,
  type Labels,
  type Name,
  type Routine,
  SET_FIELD,
  type Statement,
  type StatementOf,
  spelling,
  type Target,
} from './syntax/tree.js';

/** A higher number binds more tightly, which decides where parentheses go. */
const BINDING = { conditional: 0, or: 1, and: 2, not: 3, compare: 4, test: 4, filter: 9, sign: 10, atom: 11 };
const BINARY_BINDING = { '+': 5, '-': 5, '~': 6, '*': 7, '/': 7, '//': 7, '%': 7, '**': 8 };

/**
 * Writes an expanded template as template source. `reader` is for people; `exact` also keeps apart what only looks
 * alike, such as a text that holds braces, or two variables of one name.
 */
export function describe(body: readonly Statement[], style: 'reader' | 'exact'): string {
  return new TemplatePrinter(style === 'exact').writeAll(body);
}

class TemplatePrinter {
  private readonly declared = new Map<Name, number>();
  private readonly routines = new Set<Routine>();

  constructor(private readonly isExact: boolean) {}

  writeAll(body: readonly Statement[]): string {
    const text = this.body(body);
    const macros: string[] = [];
    // A routine may name another, which this loop then reaches too.
    for (const { name, parameters, body: inner } of this.routines) {
      macros.push(`{% macro ${name}(${this.target(parameters)}) %}${this.body(inner)}{% endmacro %}`);
    }
    return macros.join('') + text;
  }

  private body(body: readonly Statement[]): string {
    return body.map((statement) => this.statement(statement)).join('');
  }

  private statement(statement: Statement): string {
    switch (statement.kind) {
      case 'text':
        return this.isExact ? statement.text.replaceAll('{', '{{}') : statement.text;
      case 'group':
        return this.body(statement.body);
      case 'print':
        return this.print(statement.value);
      case 'set': {
        const value = this.expression(statement.value);
        return `{% set ${this.target(statement.target)} = ${value} %}`;
      }
      case 'include':
        return `{% include ${this.expression(statement.template)} %}`;
      case 'do':
        return this.effect(statement.value);
      case 'if':
        return `{% ${this.branches(statement)}{% endif %}`;
      case 'for': {
        const iterable = this.expression(statement.iterable, BINDING.or);
        const target = this.target(statement.target);
        this.target(statement.loop);
        const test = statement.test ? ` if ${this.expression(statement.test)}` : '';
        const inside = this.body(statement.body) + this.otherwise(statement.otherwise);
        return `{% for ${target} in ${iterable}${test} %}${inside}{% endfor %}`;
      }
      default:
        return '';
    }
  }

  private print(value: Expression): string {
    const text = filteredText(value);
    if (text === undefined) return `{{ ${this.expression(value)} }}`;
    const filters = this.expression(replaceFilteredText(value, { kind: 'name', name: '', span: value.span }));
    return `{% filter ${filters.slice(' | '.length)} %}${this.body(text.body)}{% endfilter %}`;
  }

  private effect(value: Expression): string {
    const [namespace, field, assigned] = value.kind === 'method' && value.name === SET_FIELD ? value.operands : [];
    if (!namespace || field?.kind !== 'constant' || !assigned) return `{% do ${this.expression(value)} %}`;
    return `{% set ${this.expression(namespace)}.${field.value} = ${this.expression(assigned)} %}`;
  }

  private branches({ test, body, otherwise }: StatementOf<'if'>): string {
    const head = `if ${this.expression(test)} %}${this.body(body)}`;
    const [next, ...others] = otherwise;
    return next?.kind === 'if' && others.length === 0
      ? `${head}{% el${this.branches(next)}`
      : head + this.otherwise(otherwise);
  }

  private otherwise(body: readonly Statement[]): string {
    return body.length === 0 ? '' : `{% else %}${this.body(body)}`;
  }

  private target(target: Target, isNested = false): string {
    if (Array.isArray(target)) {
      const parts = target.map((part) => this.target(part, true)).join(', ');
      return isNested ? `(${parts})` : parts;
    }
    if (!this.declared.has(target)) this.declared.set(target, this.declared.size);
    return this.isExact ? `${spelling(target)}#${this.declared.get(target)}` : spelling(target);
  }

  private expression(expression: Expression, loosest = 0): string {
    const [text, binding] = this.form(expression);
    return binding < loosest ? `(${text})` : text;
  }

  private form(expression: Expression): [text: string, binding: number] {
    switch (expression.kind) {
      case 'variable': {
        const { slot } = expression;
        if (this.declared.has(slot) || slot.initial === undefined) return [this.target(slot), BINDING.atom];
        if (!this.isExact) return this.form(slot.initial);
        return [`${this.target(slot)} = ${this.expression(slot.initial)}`, BINDING.conditional];
      }
      case 'unary': {
        const binding = expression.operator === 'not' ? BINDING.not : BINDING.sign;
        const sign = expression.operator === 'not' ? 'not ' : expression.operator;
        return [sign + this.expression(expression.operands[0], binding), binding];
      }
      case 'binary':
        return this.chain(expression.operands, [expression.operator], BINARY_BINDING[expression.operator]);
      case 'logical':
        return this.chain(expression.operands, [expression.operator], BINDING[expression.operator]);
      case 'compare':
        return this.chain(expression.operands, expression.operators, BINDING.compare);
      case 'conditional': {
        const [test, whenTrue, whenFalse] = expression.operands;
        const isOmitted = whenFalse.kind === 'constant' && whenFalse.value === OMITTED;
        const head = `${this.expression(whenTrue, BINDING.or)} if ${this.expression(test, BINDING.or)}`;
        return [isOmitted ? head : `${head} else ${this.expression(whenFalse)}`, BINDING.conditional];
      }
      case 'filter':
      case 'test': {
        const [subject, ...operands] = expression.operands;
        const link = expression.kind === 'test' ? 'is' : '|';
        const head = `${this.expression(subject, BINDING.filter)} ${link} ${expression.name}`;
        return [
          operands.length === 0 ? head : head + this.arguments(expression.labels, operands),
          BINDING[expression.kind],
        ];
      }
      default: {
        const text = this.atom(expression);
        return [text, text.startsWith('-') ? BINDING.sign : BINDING.atom];
      }
    }
  }

  private chain(operands: readonly Expression[], operators: readonly string[], binding: number): [string, number] {
    const groupsLeft = binding !== BINDING.compare;
    const parts = operands.map((operand, index) => {
      if (index === 0) return this.expression(operand, groupsLeft ? binding : binding + 1);
      return `${operators[index - 1]} ${this.expression(operand, binding + 1)}`;
    });
    return [parts.join(' '), binding];
  }

  private atom(expression: Expression): string {
    const parts = () => (expression.operands ?? []).map((operand) => this.expression(operand));
    switch (expression.kind) {
      case 'constant':
        return literal(expression.value, this.isExact);
      case 'name':
        return expression.name;
      case 'dispatch':
        return `dispatch_task(${literal(expression.tool)})`;
      case 'rendered':
        return literal(this.body(expression.body));
      case 'list':
        return `[${parts().join(', ')}]`;
      case 'tuple':
        return inParentheses(parts());
      case 'dict': {
        const entries = parts().flatMap((key, index, all) => (index % 2 === 0 ? `${key}: ${all[index + 1]}` : []));
        return `{${entries.join(', ')}}`;
      }
      case 'function':
        return expression.name + this.arguments(expression.labels, expression.operands);
      case 'invoke':
        this.routines.add(expression.routine);
        return expression.routine.name + this.arguments([], expression.operands);
      case 'member':
      case 'slice':
      case 'method':
      case 'call':
        return this.expression(expression.operands[0], BINDING.atom) + this.access(expression);
      default:
        return 'macro';
    }
  }

  private access(expression: ExpressionOf<'member' | 'slice' | 'method' | 'call'>): string {
    const [, ...operands] = expression.operands;
    if (expression.kind === 'call') return this.arguments(expression.labels, operands);
    if (expression.kind === 'method') return `.${expression.name}${this.arguments(expression.labels, operands)}`;
    const parts = operands.map((operand) => this.expression(operand));
    if (expression.kind === 'slice') {
      const [start, stop, step] = parts.map((part) => (part === 'none' ? '' : part));
      return step ? `[${start}:${stop}:${step}]` : `[${start}:${stop}]`;
    }
    const [, field] = /^'([\p{L}_][\p{L}\p{N}_]*)'$/u.exec(parts.join()) ?? [];
    return field === undefined ? `[${parts.join()}]` : `.${field}`;
  }

  private arguments(labels: Labels, operands: readonly Expression[]): string {
    const parts = operands.map((operand, index) => {
      const label = labels[index] ?? '';
      return label + (/^\**$/.test(label) ? '' : '=') + this.expression(operand);
    });
    return `(${parts.join(', ')})`;
  }
}

/** Writes a value as template source. The environment holds secrets, so it is spelled out only to be hashed. */
function literal(value: Value, spellsOutEnvironment = false): string {
  const write = (part: Value) => literal(part, spellsOutEnvironment);
  const writeMap = (entries: [Value, Value][]) => `{${entries.map((entry) => entry.map(write).join(': ')).join(', ')}}`;

  if (value === null) return 'none';
  if (value instanceof Undefined) return value === OMITTED ? "''" : 'undefined';
  if (value instanceof TrackedEnv && !spellsOutEnvironment) return 'env';
  if (value instanceof Cycler) {
    const { items, position, restart } = value;
    return restart > 0 && position === 0 ? `joiner(${write(items[1] ?? null)})` : `cycler(*${write(upcoming(value))})`;
  }
  if (value instanceof RuntimeObject) {
    return `namespace(${writeMap(value.fieldNames().map((name) => [name, value.field(name) ?? null]))})`;
  }
  if (isMapping(value)) return writeMap(entriesOf(value));
  if (value instanceof Tuple) return inParentheses(value.map(write));
  if (Array.isArray(value)) return `[${value.map(write).join(', ')}]`;
  const json = toJson(value);
  return typeof value === 'string' && !/['"]/.test(value) ? `'${json.slice(1, -1)}'` : json;
}

function upcoming({ items, position, restart }: Cycler): Value[] {
  return [...items.slice(position), ...items.slice(restart, position)];
}

function inParentheses(items: string[]): string {
  return items.length === 1 ? `(${items[0]},)` : `(${items.join(', ')})`;
}
