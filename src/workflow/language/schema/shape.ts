import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import { valueAt } from './document.js';
import { DEFINITIONS } from './references.js';
import { listAt } from './spellings.js';
import { ownTypes } from './type-names.js';

/**
 * A shape is what a compiled schema says about one position in a value, with references followed. It is built lazily.
 */
export class Shape {
  /** All of these schemas apply at this position. */
  readonly parts: JsonObject[] = [];
  /** One alternative of each union applies. */
  readonly unions: Shape[][] = [];
  /** These shapes apply only under a condition. */
  readonly conditionals: Shape[] = [];
  private knownFields?: Map<string, Shape>;
  private tupleLength?: number;
  private readonly knownItems: Shape[] = [];

  constructor(
    schemas: (Json | undefined)[],
    private readonly root: JsonObject,
  ) {
    for (const schema of schemas) this.include(schema);
  }

  /** The list is undefined where any type will do. */
  get types(): string[] | undefined {
    const limits = this.parts.map(ownTypes);
    for (const branches of this.unions) {
      const types = branches.map((branch) => branch.types);
      if (types.every((list) => list !== undefined)) limits.push([...new Set(types.flat())]);
    }
    const [first, ...others] = limits.filter((list) => list !== undefined);
    const fits = (type: string, list: string[]): boolean =>
      list.includes(type) || (isNumeric(type) && list.some(isNumeric));
    return first?.filter((type) => others.every((list) => fits(type, list)));
  }

  /** Includes every field that any alternative lists. */
  get fields(): ReadonlyMap<string, Shape> {
    this.knownFields ??= this.collectFields();
    return this.knownFields;
  }

  get default(): Json | undefined {
    return this.parts.find((part) => part.default !== undefined)?.default;
  }

  get options(): Json[] | undefined {
    return this.parts.map((part) => part.enum).find((options) => Array.isArray(options));
  }

  /** An index beyond any tuple gives the shape of items in general. */
  item(index = Number.POSITIVE_INFINITY): Shape {
    this.tupleLength ??= Math.max(0, ...this.everyPart().map((part) => listAt(part, 'prefixItems').length));
    const slot = Math.min(index, this.tupleLength);
    this.knownItems[slot] ??= this.child((part) => listAt(part, 'prefixItems')[slot] ?? part.items, 'array');
    return this.knownItems[slot];
  }

  requires(name: string): boolean {
    if (this.parts.some((part) => listAt(part, 'required').includes(name))) return true;
    return this.unions.some((branches) => branchesFor('object', branches).every((branch) => branch.requires(name)));
  }

  /** Makes the shape of another schema of the same document. */
  of(schema: Json | undefined): Shape {
    return new Shape([schema], this.root);
  }

  private include(schema: Json | undefined): void {
    if (!isJsonObject(schema) || this.parts.includes(schema)) return;
    this.parts.push(schema);
    if (typeof schema.$ref === 'string')
      this.include(valueAt(this.root, ['$defs', schema.$ref.slice(DEFINITIONS.length)]));
    for (const member of listAt(schema, 'allOf')) this.include(member);
    for (const branches of [schema.anyOf, schema.oneOf]) {
      if (Array.isArray(branches)) this.unions.push(branches.map((branch) => this.of(branch)));
    }
    const conditionals = [schema.then, schema.else, ...Object.values(schema.dependentSchemas ?? {})];
    this.conditionals.push(...conditionals.filter(isJsonObject).map((conditional) => this.of(conditional)));
  }

  private everyPart(): JsonObject[] {
    const nested = [...this.unions.flat(), ...this.conditionals];
    return [...this.parts, ...nested.flatMap((shape) => shape.everyPart())];
  }

  private collectFields(): Map<string, Shape> {
    const names = new Set(this.everyPart().flatMap((part) => Object.keys(part.properties ?? {})));
    return new Map(
      [...names].map((name) => [name, this.child((part) => valueAt(part, ['properties', name]), 'object')]),
    );
  }

  /** Makes the shape of a field or an item. Alternatives stay alternatives, unless only one is of the right type. */
  private child(pick: (part: JsonObject) => Json | undefined, type: string): Shape {
    const child = new Shape(this.parts.map(pick), this.root);
    for (const union of this.unions) {
      const branches = branchesFor(type, union).map((branch) => branch.child(pick, type));
      const [only] = branches;
      if (only && branches.length === 1) {
        child.parts.push(...only.parts);
        child.unions.push(...only.unions);
        child.conditionals.push(...only.conditionals);
        continue;
      }
      const constraining = branches.filter((branch) => branch.everyPart().length > 0);
      if (constraining.length > 0) child.unions.push(constraining);
    }
    child.conditionals.push(...this.conditionals.map((conditional) => conditional.child(pick, type)));
    return child;
  }
}

function branchesFor(type: string, branches: Shape[]): Shape[] {
  return branches.filter((branch) => branch.types?.includes(type) ?? true);
}

function isNumeric(type: string): boolean {
  return type === 'number' || type === 'integer';
}
