import { locationOf, type Span } from './source.js';
import type { Expression, ExpressionOf, Name, Routine, Statement, Target } from './syntax/tree.js';
import { ANY_ITEM, type RecordTemplate, type Reference } from './types.js';

/** An origin says where in the record a value may come from. It is a path, or a list or a tuple of further origins. */
type Origin = PathOrigin | { items: Origin[] } | { parts: Origin[][] };

interface PathOrigin {
  path: string[];
  span: Span;
  optional: boolean;
}

/**
 * These filters return items of their subject. Each number is the position of the argument that names an item's field.
 */
const KEEPS_ITEMS = new Map<string, number | undefined>([
  ['list', undefined],
  ['reverse', undefined],
  ['sort', 2],
  ['unique', 1],
  ['selectattr', 0],
  ['rejectattr', 0],
]);
const GROUP_PARTS = ['grouper', 'list'];

type Found = Pick<RecordTemplate, 'references' | 'printed'>;

/** Lists everything of the record that an expanded template may read, in the order in which it is written. */
export function findReferences(body: readonly Statement[]): Found {
  return new ReferenceFinder().find(body);
}

class ReferenceFinder {
  private readonly found = new Map<string, Reference>();
  private readonly variables = new Map<Name, Origin[]>();
  private readonly unread = new Set<Name>();
  private readonly routines = new Set<Routine>();
  /** An enclosing condition has shown these paths to be defined. */
  private guards: string[][] = [];
  /** Holds the paths, as JSON, that some condition asks about. */
  private readonly tested = new Set<string>();
  private isInTest = false;

  find(body: readonly Statement[]): Found {
    this.visit(body);
    for (const routine of this.routines) this.visit(routine.body);
    for (const name of this.unread) this.note(this.variables.get(name) ?? [], 'iterated');
    const references = [...this.found.values()];
    return { references, printed: references.filter((reference) => this.isPrinted(reference)) };
  }

  private isPrinted({ path, use }: Reference): boolean {
    // A namespace counts as iterated where it is only given another name, or is read with a computed key.
    if (use === 'optional' || (use === 'iterated' && path.length === 1)) return false;
    const field = path.at(-1) === ANY_ITEM ? path.slice(0, -1) : path;
    return ![path, field].some((each) => this.tested.has(JSON.stringify(each)));
  }

  private visit(body: readonly Statement[]): void {
    for (const statement of body) {
      if (statement.kind === 'print' || statement.kind === 'do') this.read(statement.value);
      if (statement.kind === 'set') this.assign(statement.target, this.trace(statement.value));
      if (statement.kind === 'if') this.guardedBy(statement.test, () => this.visit(statement.body));
      if (statement.kind === 'for') {
        this.assign(statement.target, this.itemsOf(this.trace(statement.iterable)), { isRead: true });
        if (statement.test) this.guardedBy(statement.test, () => this.visit(statement.body));
        else this.visit(statement.body);
      }
      if ('otherwise' in statement) this.visit(statement.otherwise);
    }
  }

  private assign(target: Target, origins: Origin[], options = { isRead: false }): void {
    if (Array.isArray(target)) {
      for (const [index, part] of target.entries()) this.assign(part, this.member(origins, index), options);
      return;
    }
    this.variables.set(target, [...new Set([...(this.variables.get(target) ?? []), ...origins])]);
    if (!options.isRead) this.unread.add(target);
  }

  /** Reads `test`, then calls `work` with the paths that the test found to be defined. */
  private guardedBy<Returned>(test: Expression, work: () => Returned): Returned {
    const wasInTest = this.isInTest;
    this.isInTest = true;
    this.read(test);
    this.isInTest = wasInTest;
    const outer = this.guards;
    this.guards = [...outer, ...this.definedBy(test)];
    const result = work();
    this.guards = outer;
    return result;
  }

  private definedBy(test: Expression): string[][] {
    if (test.kind === 'logical' && test.operator === 'and')
      return test.operands.flatMap((side) => this.definedBy(side));
    if (test.kind !== 'test' || test.name !== 'defined') return [];
    return this.trace(test.operands[0]).flatMap((origin) => ('path' in origin ? [origin.path] : []));
  }

  private read(expression: Expression): void {
    this.note(this.trace(expression), 'value');
  }

  private note(origins: readonly Origin[], use: Reference['use']): void {
    for (const origin of origins) {
      if (!('path' in origin)) {
        this.note('items' in origin ? origin.items : origin.parts.flat(), use);
        continue;
      }
      const { path } = origin;
      if (this.isInTest) this.tested.add(JSON.stringify(path));
      const isGuarded =
        origin.optional || this.guards.some((guard) => guard.every((segment, at) => path[at] === segment));
      const reference = {
        path,
        use: isGuarded && use === 'value' ? 'optional' : use,
        location: locationOf(origin.span),
      } as const;
      this.found.set(JSON.stringify(reference), reference);
    }
  }

  /** Returns the origins of an expression's value, and notes what the expression only consumes on the way. */
  private trace(expression: Expression): Origin[] {
    const { span } = expression;
    switch (expression.kind) {
      case 'name':
        return expression.unlisted ? [] : [{ path: [expression.name], span, optional: false }];
      case 'variable':
        return this.traceVariable(expression);
      case 'member':
        return this.traceMember(expression.operands[0], expression.operands[1], span);
      case 'slice':
        for (const bound of expression.operands.slice(1)) this.read(bound);
        return this.trace(expression.operands[0]);
      case 'list':
        return [{ items: expression.operands.flatMap((item) => this.trace(item)) }];
      case 'tuple':
        return [{ parts: expression.operands.map((item) => this.trace(item)) }];
      case 'logical': {
        const [left, right] = expression.operands;
        if (expression.operator === 'and') return this.guardedBy(left, () => this.trace(right));
        const replaced = this.trace(left);
        for (const origin of replaced) if ('path' in origin) this.tested.add(JSON.stringify(origin.path));
        return [...replaced, ...this.trace(right)];
      }
      case 'conditional': {
        const [test, whenTrue, whenFalse] = expression.operands;
        return [...this.guardedBy(test, () => this.trace(whenTrue)), ...this.trace(whenFalse)];
      }
      case 'rendered':
        this.visit(expression.body);
        return [];
      case 'method':
      case 'filter':
      case 'test':
        return this.traceApplied(expression);
      default:
        if (expression.kind === 'invoke') this.routines.add(expression.routine);
        for (const operand of expression.operands ?? []) this.read(operand);
        return [];
    }
  }

  private traceVariable({ slot, span }: ExpressionOf<'variable'>): Origin[] {
    if (!this.variables.has(slot)) this.variables.set(slot, slot.initial ? this.trace(slot.initial) : []);
    this.unread.delete(slot);
    const origins = this.variables.get(slot) ?? [];
    // A loop's item has no place of its own, so it is located where it is used.
    return origins.map((origin) =>
      'path' in origin && origin.path.at(-1) === ANY_ITEM ? { ...origin, span } : origin,
    );
  }

  private traceMember(holder: Expression, key: Expression, span: Span): Origin[] {
    const origins = this.trace(holder);
    if (key.kind === 'constant')
      return this.member(origins, typeof key.value === 'number' ? key.value : String(key.value), span);
    // The key depends on the record, so the path ends here and names no field.
    this.read(key);
    this.note(origins, 'iterated');
    return [];
  }

  private member(origins: readonly Origin[], key: string | number, span?: Span): Origin[] {
    return origins.flatMap((origin) => {
      if ('items' in origin) return origin.items;
      if ('parts' in origin) return origin.parts.at(typeof key === 'number' ? key : GROUP_PARTS.indexOf(key)) ?? [];
      return [
        { ...origin, path: [...origin.path, typeof key === 'number' ? ANY_ITEM : key], span: span ?? origin.span },
      ];
    });
  }

  private itemsOf(origins: readonly Origin[]): Origin[] {
    this.note(
      origins.filter((origin) => 'path' in origin),
      'iterated',
    );
    return origins.flatMap((origin) => ('parts' in origin ? origin.parts.flat() : this.member([origin], 0)));
  }

  private traceApplied(expression: ExpressionOf<'method' | 'filter' | 'test'>): Origin[] {
    const { kind, name, span } = expression;
    const [subject, ...operands] = expression.operands;
    const [first, second] = operands;
    if (kind === 'method' && name === 'get' && first) {
      return [...asOptional(this.traceMember(subject, first, span)), ...(second ? this.trace(second) : [])];
    }
    const origins = this.trace(subject);
    if (kind === 'filter' && (name === 'default' || name === 'd')) {
      if (second) this.read(second);
      return [...asOptional(origins), ...(first ? this.trace(first) : [])];
    }
    for (const operand of operands) this.read(operand);
    const result = kind === 'test' ? undefined : this.traceCollection(expression, origins);
    const asksIfDefined = kind === 'test' && (name === 'defined' || name === 'undefined');
    if (result === undefined) this.note(asksIfDefined ? asOptional(origins) : origins, 'value');
    return result ?? [];
  }

  /** Returns undefined for a filter or method that consumes its subject whole. */
  private traceCollection(
    expression: ExpressionOf<'method' | 'filter' | 'test'>,
    origins: Origin[],
  ): Origin[] | undefined {
    const { kind, name } = expression;
    const items = () => this.itemsOf(origins);
    const attribute = (position?: number) => this.attribute(expression, position, items);
    if (name === 'items' || name === 'dictsort') return [{ items: [{ parts: [[], items()] }] }];
    if (name === 'values') return [{ items: items() }];
    if (name === 'keys' || (kind === 'filter' && (name === 'length' || name === 'count'))) {
      this.note(origins, 'iterated');
      return [];
    }
    if (kind === 'method') return undefined;
    if (KEEPS_ITEMS.has(name)) {
      this.note(attribute(KEEPS_ITEMS.get(name)) ?? [], 'value');
      return origins;
    }
    if (name === 'first' || name === 'last' || name === 'min' || name === 'max') {
      this.note(attribute(1) ?? [], 'value');
      return items();
    }
    if (name === 'batch' || name === 'slice') return [{ items: [{ items: items() }] }];
    const fields = attribute({ join: 1, sum: 0, groupby: 0 }[name as string]);
    if (fields === undefined) return undefined;
    if (name === 'map') return [{ items: expression.labels.includes('default') ? asOptional(fields) : fields }];
    this.note(fields, 'value');
    return name === 'groupby' ? [{ items: [{ parts: [fields, [{ items: items() }]] }] }] : [];
  }

  /** Returns the fields of the items that a filter's `attribute` argument names, if the filter has that argument. */
  private attribute(
    { labels, operands }: ExpressionOf<'method' | 'filter' | 'test'>,
    position: number | undefined,
    items: () => Origin[],
  ): Origin[] | undefined {
    const index = labels.findIndex((label, at) => label === 'attribute' || (label === undefined && at === position));
    const argument = index < 0 ? undefined : operands[index + 1];
    if (argument?.kind !== 'constant' || argument.value === null) return undefined;
    return String(argument.value)
      .split(',')
      .flatMap((path) => {
        const segments = path.split('.').map((segment) => (/^\d+$/.test(segment) ? Number(segment) : segment));
        return segments.reduce((origins, segment) => this.member(origins, segment, argument.span), items());
      });
  }
}

function asOptional(origins: readonly Origin[]): Origin[] {
  return origins.map((origin) => ('path' in origin ? { ...origin, optional: true } : origin));
}
