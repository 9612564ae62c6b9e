import type { ParsedTemplate } from '../check.js';
import type { Owned } from '../runtime/objects.js';
import { RuntimeObject, type Value } from '../runtime/values.js';
import type { LookupProblem, TemplateText } from '../source.js';
import type { Expression, MacroDefinition, Name, Routine, Site, Slot, Statement } from '../syntax/tree.js';
import { TemplateError } from '../types.js';

/**
 * A decision says what to do at a site whose names are unbound, where the site is not to wait. `now` takes those names
 * as undefined, and `try` does so unless that fails. `lazy` leaves a `set` to be computed where it is used. `sealed`
 * keeps what a tag writes out of the YAML. `refused` rejects a version's condition that cannot be met.
 */
export type SiteMode = 'now' | 'try' | 'lazy' | 'sealed' | 'refused';

export interface ExpandOptions {
  /** These values are known without being set by the template. */
  globals: ReadonlyMap<string, Value>;
  /** Finds a file for `include`, `import` and `extends`. */
  findTemplate(name: string): ParsedTemplate | LookupProblem;
  /** Gives the hint for an undefined name that resembles no known one. */
  explainUnbound(name: string): string;
  /** While this is absent, `load_prompt` and `dispatch_task` have to wait. */
  findPrompt?(reference: string): TemplateText | LookupProblem;
  /** Fills in a version's `${i}`. */
  interpolate?(text: string): string;
  /** Decisions are given only where the output is YAML that is still to be parsed. */
  siteModes?: ReadonlyMap<Site, SiteMode>;
}

/** All the contexts of one expansion of one template share this state. */
export interface ExpansionState extends ExpandOptions {
  problems: TemplateError[];
  /** Maps each list, map or namespace that a waiting part changes to the variable that holds it from then on. */
  promoted: Map<Value, Slot>;
  initials: Map<Slot, Expression>;
  routines: Map<Macro | Routine, Routine>;
  modules: Map<ParsedTemplate, Module>;
  /**
   * Statements hold expressions and macros hold statements, so each side reaches the other through these two methods.
   */
  expandBody(body: readonly Statement[], context: Context): void;
  fold(expression: Expression, context: Context): Expression;
}

export interface Context {
  state: ExpansionState;
  frame: Frame;
  /** Receives the statements that remain after expansion. */
  out: Statement[];
  site: Site;
  /**
   * Says which unbound names count as undefined: none, those of this expression, or also those of the macros it calls.
   */
  forces: 'none' | 'own' | 'all';
  /** This decision applies to the sites that have none of their own. */
  decision?: SiteMode;
  /** This is set where the output is YAML that is still to be parsed. */
  layout: boolean;
  owned: Owned;
  /** Counts the waiting conditions around this place. */
  waitingDepth: number;
  /** This is set inside an operand that a record may never reach, and whose errors therefore wait with it. */
  guarded: boolean;
  /** This is set where the body at hand follows a tag that waits. */
  opensWaitingBlock: boolean;
  calls: readonly { callee: Macro | string; waitingDepth: number }[];
  inheritance: Inheritance;
  /** This is set outside macros and captures. There, a template that extends another writes nothing. */
  isTopLevel: boolean;
}

export interface Inheritance {
  frame: Frame;
  /** Lists each block's bodies, the most derived first. */
  blocks: Map<string, Statement[][]>;
  extended: Set<string>;
  parent?: Statement[];
}

/** An error stands for a name whose `set` or `import` failed, so that its uses add no errors of their own. */
export type Binding = Expression | TemplateError | (() => Expression);

export class Frame {
  bindings = new Map<Name, Binding>();

  constructor(private readonly parent?: Frame) {}

  find(name: Name): Binding | undefined {
    return this.bindings.get(name) ?? this.parent?.find(name);
  }

  names(): string[] {
    const own = [...this.bindings.keys()].filter((name) => typeof name === 'string');
    return [...own, ...(this.parent?.names() ?? [])];
  }
}

export function resolveBinding(binding: Binding): Expression {
  if (binding instanceof TemplateError) throw binding;
  return typeof binding === 'function' ? binding() : binding;
}

export class Macro extends RuntimeObject {
  readonly kind = 'a macro';

  constructor(
    readonly definition: MacroDefinition,
    readonly frame: Frame,
  ) {
    super();
  }
}

export class Module extends RuntimeObject {
  readonly kind = 'an imported file';

  constructor(readonly frame: Frame) {
    super();
  }
}

/** This error ends the whole expansion, since carrying on would repeat the same descent at every level. */
export class EndlessRecursion extends Error {
  constructor(readonly problem: TemplateError) {
    super(problem.message);
  }
}

/** Makes the context for a part that runs only for some records, or many times, and so may change nothing at load. */
export function waitingContext(context: Context): Context {
  return { ...context, owned: new Set(), waitingDepth: context.waitingDepth + 1 };
}

/** Expands `body` without writing to the context's output, and returns what remains of it. */
export function capture(body: readonly Statement[], context: Context): Statement[] {
  const out: Statement[] = [];
  context.state.expandBody(body, { ...context, out });
  return out;
}
