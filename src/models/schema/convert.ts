import { isJsonObject, type Json, type JsonObject, setField, stringifyJson } from '../../base/json.js';
import type { Reply } from '../types.js';
import { flatten, listOf, literalsOf, propertiesOf, splitByType, typesOf } from './nodes.js';

type Counted = 'properties' | 'enumValues' | 'characters' | 'unions' | 'optional';

/**
 * Describes the part of JSON Schema that a vendor's structured output takes. Roots are objects, and objects are closed.
 */
export interface SchemaRules {
  /** Every field must be required, so an optional field is sent as a field that may be null. */
  optionalAsNull: boolean;
  recursion: boolean;
  /** Tells whether the vendor enforces this constraint. If it does not, the model reads of it in the description. */
  keeps(keyword: string, value: Json): boolean;
  most: Partial<Record<Counted | 'depth', number>>;
}

export interface ConvertedSchema {
  schema: JsonObject;
  reshaped?: Reply['reshaped'];
}

/** A root that is not an object is wrapped in an object, under one of these fields. */
export const WRAPPERS = { list: 'items', other: 'value' };

const CONSTRAINTS: Readonly<Record<string, readonly string[]>> = {
  string: ['format', 'pattern', 'minLength', 'maxLength'],
  number: ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
  array: ['minItems', 'maxItems', 'uniqueItems', 'contains', 'minContains', 'maxContains'],
  object: ['minProperties', 'maxProperties', 'dependentRequired'],
};
const NOTES = ['default', 'examples', 'not'];
/** These keywords can add to a value's shape, so a schema without them might rule out every right answer. */
const SHAPING = ['if', 'dependentSchemas', 'dependencies', 'patternProperties', 'prefixItems', '$dynamicRef'];

class CannotConvert extends Error {}

/** Converts a schema to the vendor's subset. Returns undefined if the subset cannot describe the answers asked for. */
export function convertSchema(schema: JsonObject, rules: SchemaRules): ConvertedSchema | undefined {
  try {
    return new Conversion(schema, rules).run();
  } catch (error) {
    if (error instanceof CannotConvert) return undefined;
    throw error;
  }
}

interface Path {
  /** These references are being written out around this node. To meet one of them again means recursion. */
  references: readonly string[];
  depth: number;
}

/** References are written out in place, and only recursive ones become definitions. */
class Conversion {
  private readonly counts = { properties: 0, enumValues: 0, characters: 0, unions: 0, optional: 0 };
  private readonly recursive = new Map<string, string>();
  private readonly reshaped: NonNullable<Reply['reshaped']> = {};

  constructor(
    private readonly root: JsonObject,
    private readonly rules: SchemaRules,
  ) {}

  run(): ConvertedSchema {
    let schema = this.convert(this.root, { references: ['#'], depth: 1 });
    if (schema.type !== 'object') {
      const field = schema.type === 'array' ? WRAPPERS.list : WRAPPERS.other;
      schema = closedObject({ [field]: schema }, [field]);
      this.reshaped.wrapped = true;
    }
    const definitions: JsonObject = {};
    // Converting one definition can add another, which the loop then reaches.
    for (const [reference, name] of this.recursive) {
      definitions[name] = this.convert({ $ref: reference }, { references: [], depth: 1 });
    }
    if (this.recursive.size > 0) schema.$defs = definitions;
    return Object.keys(this.reshaped).length > 0 ? { schema, reshaped: this.reshaped } : { schema };
  }

  private convert(schema: Json | undefined, path: Path): JsonObject {
    const followed: string[] = [];
    const node = flatten(schema, this.root, followed);
    const repeated = followed.find((reference) => path.references.includes(reference));
    if (repeated !== undefined) {
      // A reference that is extended where it recurs is no longer the definition that it names.
      const definition = flatten({ $ref: repeated }, this.root);
      ensure(this.rules.recursion && stringifyJson(node.properties) === stringifyJson(definition.properties));
      return this.referTo(repeated);
    }
    ensure(SHAPING.every((keyword) => node[keyword] === undefined));

    const alternatives = this.alternatives(node, { ...path, references: [...path.references, ...followed] });
    const description = describe(node.description, node, NOTES);
    return withDescription(this.union(alternatives), description);
  }

  private alternatives(node: JsonObject, path: Path): JsonObject[] {
    const literals = literalsOf(node);
    if (literals) return this.enums(literals);
    const branches = node.anyOf ?? node.oneOf;
    if (branches === undefined) return splitByType(node).map((typed) => this.typed(typed, path));
    ensure(node.properties === undefined && node.items === undefined);
    return listOf(branches).map((branch) => this.convert(branch, path));
  }

  private typed(node: JsonObject, path: Path): JsonObject {
    const [type] = typesOf(node);
    ensure(type !== undefined);
    let converted: JsonObject = { type };
    if (type === 'object') converted = this.object(node, path);
    if (type === 'array') converted.items = this.convert(node.items, path);

    const constraints = CONSTRAINTS[type === 'integer' ? 'number' : type] ?? [];
    for (const keyword of constraints) {
      const value = node[keyword];
      if (value !== undefined && this.rules.keeps(keyword, value)) converted[keyword] = value;
    }
    const dropped = constraints.filter((keyword) => converted[keyword] === undefined);
    return withDescription(converted, describe(undefined, node, dropped));
  }

  private object(node: JsonObject, path: Path): JsonObject {
    const declared = propertiesOf(node);
    const names = Object.keys(declared);
    const required = listOf(node.required);
    // Closing an object whose fields are not all listed would leave no room for the others.
    ensure(names.length > 0 && !isJsonObject(node.additionalProperties));
    ensure(required.every((name) => names.includes(String(name))));
    ensure(path.depth <= (this.rules.most.depth ?? Infinity));
    this.count('properties', names.length);
    this.count('characters', names.join('').length);

    const properties: JsonObject = {};
    for (const name of names) {
      const field = this.convert(declared[name], { ...path, depth: path.depth + 1 });
      setField(properties, name, required.includes(name) ? field : this.optional(field));
    }
    return closedObject(properties, this.rules.optionalAsNull ? names : [...new Set(required)]);
  }

  private optional(field: JsonObject): JsonObject {
    this.count('optional', 1);
    if (!this.rules.optionalAsNull) return field;
    const { description, ...bare } = field;
    const branches = bare.anyOf === undefined ? [bare] : (bare.anyOf as JsonObject[]);
    if (branches.some((branch) => branch.type === 'null')) return field;
    this.reshaped.optionalAsNull = true;
    return withDescription({ anyOf: [...branches, { type: 'null' }] }, description);
  }

  /** Makes one enum for each type of value, since vendors want a single type beside an enum. */
  private enums(values: Json[]): JsonObject[] {
    ensure(values.every((value) => value === null || ['string', 'number', 'boolean'].includes(typeof value)));
    this.count('enumValues', values.length);
    this.count('characters', values.join('').length);
    return [...new Set(values.map(typeOfLiteral))].map((type): JsonObject => {
      return type === 'null' ? { type } : { type, enum: values.filter((value) => typeOfLiteral(value) === type) };
    });
  }

  private union(alternatives: JsonObject[]): JsonObject {
    const [first] = alternatives;
    ensure(first !== undefined);
    if (alternatives.length === 1) return first;
    this.count('unions', 1);
    return { anyOf: alternatives };
  }

  private referTo(reference: string): JsonObject {
    const name = this.recursive.get(reference) ?? `part${this.recursive.size + 1}`;
    this.recursive.set(reference, name);
    return { $ref: `#/$defs/${name}` };
  }

  private count(what: Counted, amount: number): void {
    this.counts[what] += amount;
    ensure(this.counts[what] <= (this.rules.most[what] ?? Infinity));
  }
}

function ensure(condition: boolean): asserts condition {
  if (!condition) throw new CannotConvert();
}

function closedObject(properties: JsonObject, required: Json[]): JsonObject {
  return { type: 'object', properties, required, additionalProperties: false };
}

function typeOfLiteral(value: Json): string {
  if (value === null) return 'null';
  return Number.isInteger(value) ? 'integer' : typeof value;
}

/** Returns the description, followed by those of the keywords that the node has: `Its title (maxLength: 80)`. */
function describe(description: Json | undefined, node: JsonObject, keywords: readonly string[]): string {
  const notes = keywords
    .filter((name) => node[name] !== undefined)
    .map((name) => `${name}: ${stringifyJson(node[name])}`);
  return [description, notes.length > 0 && `(${notes.join(', ')})`].filter(Boolean).join(' ');
}

/** Puts the description before any that the node has. A reference may have nothing beside it. */
function withDescription(node: JsonObject, description: Json | undefined): JsonObject {
  if (!description || node.$ref !== undefined) return node;
  return { ...node, description: [description, node.description].filter(Boolean).join(' ').toWellFormed() };
}
