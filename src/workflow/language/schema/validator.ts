import { createRequire } from 'node:module';
import type { Ajv2020, ErrorObject, ValidateFunction } from 'ajv/dist/2020.js';
import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import { pointerSegments, valueAt } from './document.js';
import { EXACT_KEYWORDS } from './exact-keywords.js';
import { compilePattern } from './keywords.js';
import { listAt } from './spellings.js';

const require = createRequire(import.meta.url);

export interface SchemaFailure {
  path: string[];
  keyword: string;
  /** This is the subschema that holds the keyword. */
  schema: JsonObject;
  /** Names the field that is missing, not allowed or badly named. */
  field?: string;
}

/** Checks values against one compiled schema. Constructing a validator loads ajv. */
export class Validator {
  private readonly ajv = createAjv();
  private readonly compiled = new Map<Json, ValidateFunction>();

  constructor(private readonly root: JsonObject) {}

  failures(value: Json, schema: Json = this.root): SchemaFailure[] {
    const errors = this.errors(value, schema);
    const failures: SchemaFailure[] = [];
    // The loop runs backwards, because ajv puts the errors of a union's branches just before the union's own.
    for (let index = errors.length - 1; index >= 0; index--) {
      const error = errors[index];
      // For an `if`, the errors of its `then` or `else` already say what is wrong.
      if (error === undefined || error.keyword === 'if') continue;
      const failure = failureOf(error);
      const part = valueAt(value, failure.path) ?? null;
      index -= this.precedingErrorCount(failure, part, error);
      const isUnmatched = error.keyword === 'anyOf' || (error.keyword === 'oneOf' && !error.params.passingSchemas);
      failures.push(...(isUnmatched ? this.unionFailures(failure, part).reverse() : [failure]));
    }
    return failures.reverse();
  }

  /** Returns the failures of the branch that the value was most likely meant for. */
  private unionFailures(union: SchemaFailure, value: Json): SchemaFailure[] {
    const branches = listAt(union.schema, union.keyword).map((branch) => this.failures(value, branch));
    const misfits = branches.flatMap((failures) => failures.filter(isOfAnotherKind).slice(0, 1));
    if (misfits.length === branches.length) {
      const anyOf = misfits.map((misfit) => misfit.schema);
      return [{ ...union, keyword: 'anyOf', schema: { anyOf } }];
    }
    const [nearest = []] = branches
      .filter((failures) => !failures.some(isOfAnotherKind))
      .sort((left, right) => distance(left) - distance(right));
    return nearest.map((failure) => ({ ...failure, path: [...union.path, ...failure.path] }));
  }

  private precedingErrorCount({ keyword, schema }: SchemaFailure, value: Json, error: ErrorObject): number {
    let counts: number[] = [];
    if (keyword === 'anyOf' || keyword === 'oneOf') {
      const tried = listAt(schema, keyword).slice(0, error.params.passingSchemas?.[1]);
      counts = tried.map((branch) => this.errors(value, branch).length);
    } else if (keyword === 'contains' && Array.isArray(value)) {
      counts = value.map((item) => this.errors(item, schema.contains ?? true).length);
    } else if (keyword === 'propertyNames') {
      counts = [this.errors(error.params.propertyName, schema.propertyNames ?? true).length];
    }
    return counts.reduce((sum, count) => sum + count, 0);
  }

  private errors(value: Json, schema: Json): ErrorObject[] {
    let validate = this.compiled.get(schema);
    if (validate === undefined) {
      validate = this.ajv.compile(schema === this.root ? this.root : { allOf: [schema], $defs: this.root.$defs ?? {} });
      this.compiled.set(schema, validate);
    }
    const isValid = validate.call({ value }, hasBigint(value) ? rounded(value) : value);
    return isValid ? [] : [...(validate.errors ?? [])];
  }
}

function createAjv(): Ajv2020 {
  const { Ajv2020: Ajv }: typeof import('ajv/dist/2020.js') = require('ajv/dist/2020.js');
  const { fullFormats } = require('ajv-formats/dist/formats.js');
  const ajv = new Ajv({
    allErrors: true,
    verbose: true,
    ownProperties: true,
    passContext: true,
    formats: fullFormats,
    code: { regExp: Object.assign((pattern: string) => compilePattern(pattern), { code: 'compilePattern' }) },
    // The schema was checked when it was converted.
    meta: false,
    validateSchema: false,
    strict: false,
    logger: false,
  });
  for (const [keyword, holds] of Object.entries(EXACT_KEYWORDS)) {
    ajv.removeKeyword(keyword).addKeyword({
      keyword,
      errors: false,
      // ajv sees bigints rounded, so a value that may be or hold a bigint is looked up in the original.
      validate(
        this: { value: Json },
        setting: Json,
        seen: Json,
        _schema?: unknown,
        context?: { instancePath: string },
      ) {
        const mayBeRounded = typeof seen === 'object' || (typeof seen === 'number' && !Number.isSafeInteger(seen));
        const exact = mayBeRounded && context ? valueAt(this.value, pointerSegments(context.instancePath)) : undefined;
        return holds(setting, exact ?? seen);
      },
    });
  }
  return ajv;
}

function failureOf({ instancePath, keyword, parentSchema, params }: ErrorObject): SchemaFailure {
  return {
    path: pointerSegments(instancePath),
    keyword,
    schema: isJsonObject(parentSchema) ? parentSchema : {},
    field: params.missingProperty ?? params.additionalProperty ?? params.unevaluatedProperty ?? params.propertyName,
  };
}

function isOfAnotherKind({ path, keyword }: SchemaFailure): boolean {
  return path.length === 0 && ['type', 'const', 'enum', 'anyOf'].includes(keyword);
}

/** A wrong constant is the usual sign of another variant, and outweighs any other failure. */
function distance(failures: SchemaFailure[]): number {
  const isOtherVariant = ({ keyword, schema }: SchemaFailure): boolean =>
    keyword === 'const' || (keyword === 'enum' && listAt(schema, 'enum').length === 1);
  return failures.length + (failures.some(isOtherVariant) ? 1000 : 0);
}

function hasBigint(value: Json): boolean {
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint';
  return (Array.isArray(value) ? value : Object.values(value)).some(hasBigint);
}

function rounded(value: Json): Json {
  if (Array.isArray(value)) return value.map(rounded);
  if (!isJsonObject(value)) return typeof value === 'bigint' ? Number(value) : value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, rounded(member)]));
}
