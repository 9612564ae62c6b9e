import type { Value } from '../runtime/values.js';
import type { Span } from '../source.js';

/**
 * A slot is a variable whose value is known only per record. It is identified by the object and not by its name, so
 * expanding a macro in place can never confuse two variables.
 */
export interface Slot {
  readonly name: string;
  /** The variable has this value in a field where no `set` of it has run. */
  readonly initial?: Expression;
}

export type Name = string | Slot;

/** `set` and `for` assign to a target, which is one name, or several that unpack a list. */
export type Target = Name | Target[];

/** Each argument of a call has a label: its keyword, `*` or `**`, or undefined if it is positional. */
export type Labels = readonly (string | undefined)[];

export type BinaryOperator = '+' | '-' | '*' | '/' | '//' | '%' | '**' | '~';
export type CompareOperator = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'in' | 'not in';

export interface MacroDefinition {
  name: string;
  parameters: { name: string; fallback?: Expression }[];
  body: Statement[];
}

/** A routine is a macro whose recursion depends on the record, and which therefore cannot be expanded in place. */
export interface Routine {
  name: string;
  parameters: Slot[];
  body: Statement[];
}

type Leaf = { operands?: undefined };

export type Expression = { span: Span } & ( // Each evaluation of a `fresh` constant gets a copy that it may change.
  | ({ kind: 'constant'; value: Value; fresh?: boolean } & Leaf)
  // An `unlisted` name is set in only some branches. It is looked up, but is most likely no name of the record.
  | ({ kind: 'name'; name: string; unlisted?: boolean } & Leaf)
  | ({ kind: 'variable'; slot: Slot } & Leaf)
  | ({ kind: 'dispatch'; tool: string } & Leaf)
  | ({ kind: 'macro'; definition: MacroDefinition } & Leaf)
  | ({ kind: 'rendered' } & Captured & Leaf)
  | { kind: 'list' | 'tuple'; operands: Expression[] }
  | { kind: 'dict'; operands: [...keysAndValuesByTurns: Expression[]] }
  // `suffix` is the rest of the path as written, for errors.
  | { kind: 'member'; operands: [target: Expression, key: Expression]; suffix: string }
  | { kind: 'slice'; operands: [target: Expression, start: Expression, stop: Expression, step: Expression] }
  | { kind: 'unary'; operator: '-' | '+' | 'not'; operands: [Expression] }
  | { kind: 'binary'; operator: BinaryOperator; operands: [Expression, Expression] }
  | { kind: 'logical'; operator: 'and' | 'or'; operands: [Expression, Expression] }
  | { kind: 'compare'; operators: CompareOperator[]; operands: [Expression, ...Expression[]] }
  | { kind: 'conditional'; operands: [test: Expression, whenTrue: Expression, whenFalse: Expression] }
  | { kind: 'call'; labels: Labels; operands: [callee: Expression, ...Expression[]] }
  | { kind: 'function'; name: string; labels: Labels; operands: Expression[] }
  | { kind: 'invoke'; routine: Routine; operands: Expression[] }
  | ({ kind: 'method' } & Applied)
  | ({ kind: 'test' } & Applied)
  // A `lenient` filter stands in a condition, where an undefined value counts as empty.
  | ({ kind: 'filter'; lenient?: boolean } & Applied)
);

/** Captured text comes from a macro's call, or from a `set` or `filter` block. */
interface Captured {
  body: Statement[];
  /** Inline text is indented for the YAML around it, and has to pass through YAML before a filter sees it. */
  inline?: boolean;
  /** This marks the body of a `filter` block to which no filter has been applied yet. */
  isFilterBlock?: boolean;
  hasWaitingArguments?: boolean;
}

interface Applied {
  name: string;
  nameSpan: Span;
  labels: Labels;
  operands: [subject: Expression, ...Expression[]];
}

export interface Text {
  kind: 'text';
  text: string;
  span: Span;
  /** The text is what `span` covers, character for character. */
  verbatim?: boolean;
  /** The text stood in a `raw` block. */
  raw?: boolean;
  /** A `-` on the preceding tag removed this white space, but YAML needs it if that tag waits. */
  spaceBefore?: string;
  /** Soft text is a `spaceBefore` that has been put back until the YAML is parsed. */
  soft?: boolean;
}

/** A site names one execution of a statement at load, and is the same in every rendering of the file. */
export type Site = string;

export type Statement =
  | Text
  | ({ span: Span; site?: Site } & (
      | { kind: 'print' | 'do'; value: Expression }
      | { kind: 'set'; target: Target; value: Expression }
      | { kind: 'if'; test: Expression; body: Statement[]; otherwise: Statement[] }
      | {
          kind: 'for';
          target: Target;
          loop: Name;
          iterable: Expression;
          test?: Expression;
          body: Statement[];
          otherwise: Statement[];
        }
      // None of the kinds below is left when a field has been compiled.
      | { kind: 'with'; assignments: { target: Target; value: Expression }[]; body: Statement[] }
      | { kind: 'include'; template: Expression; optional: boolean; withContext: boolean }
      | { kind: 'import'; template: Expression; alias: string; withContext: boolean }
      | { kind: 'from'; template: Expression; names: ImportedName[]; withContext: boolean }
      | { kind: 'extends'; template: Expression }
      | { kind: 'block'; name: string; scoped: boolean; body: Statement[] }
      // Expansion at load adds these two: `group` holds what one tag wrote, and `failed` marks where a tag failed.
      | { kind: 'group'; body: Statement[]; sealed: boolean; hasWaitingArguments: boolean }
      | { kind: 'failed'; printed: boolean }
    ));

export interface ImportedName {
  name: string;
  alias: string;
  span: Span;
}

export type ExpressionOf<Kind extends Expression['kind']> = Expression & { kind: Kind };
export type StatementOf<Kind extends Statement['kind']> = Statement & { kind: Kind };

/** `{% set namespace.field = value %}` stands for a call of this method. No template can spell its name. */
export const SET_FIELD = '=';

export function constant(value: Value, span: Span): Expression {
  return { kind: 'constant', value, span };
}

export function namesIn(target: Target): Name[] {
  return Array.isArray(target) ? target.flatMap(namesIn) : [target];
}

export function spelling(name: Name): string {
  return typeof name === 'string' ? name : name.name;
}
