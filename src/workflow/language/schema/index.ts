import type { Diagnostics } from '../../../base/diagnostic.js';
import { isJsonObject, type Json } from '../../../base/json.js';
import { type Bundle, bundle } from './bundle.js';
import { checkField } from './check-field.js';
import { coerced } from './coercion.js';
import { withDefaults, withHiddenNulls } from './completion.js';
import { type SchemaDocument, valueAt } from './document.js';
import { describeFailures } from './problems.js';
import { Shape } from './shape.js';
import { isTypeText } from './type-names.js';
import type { OutputSchema } from './types.js';
import { type SchemaFailure, Validator } from './validator.js';
import { withoutSchemaFrames, wrapperProblems } from './wrappers.js';

/** Compiles a schema in any of its forms. Gives undefined if it has mistakes, which go to `diagnostics`. */
export function compileSchema(document: SchemaDocument, diagnostics: Diagnostics): OutputSchema | undefined {
  const bundled = bundle(document);
  for (const diagnostic of bundled.diagnostics) diagnostics.add(diagnostic);
  if (bundled.diagnostics.some(({ severity }) => severity === 'error')) return undefined;

  const { json } = bundled;
  const root = new Shape([json], json);
  const isArray = root.types?.filter((type) => type !== 'null').join() === 'array';
  const record = isArray ? root.item() : root;
  const fields = [...record.fields].map(([name, field]) => ({
    name,
    type: field.types?.join(' | ') ?? 'any',
    required: record.requires(name),
    ...(field.options && { options: field.options }),
  }));
  const mayBeObject = record.types?.includes('object') ?? true;
  let validator: Validator | undefined;
  const failuresOf = (value: Json): SchemaFailure[] => {
    validator ??= new Validator(json);
    return validator.failures(value).filter((failure) => !isOptionalNull(failure, value, root, bundled));
  };
  const failuresOfRecord = (content: Json): SchemaFailure[] =>
    isArray ? failuresOf([content]).flatMap(insideItem) : failuresOf(content);
  const validate: OutputSchema['validate'] = (given) => {
    const value = withDefaults(given, root);
    const failures = failuresOf(value);
    return { value, problems: failures.length > 0 ? describeFailures(failures, value) : [] };
  };
  const validateUncoerced: OutputSchema['validate'] = (given) => {
    const { value, problems } = validate(given);
    return { value, problems: [...new Set(wrapperProblems(given, root)), ...problems] };
  };

  return {
    name: ownName(document.value) ?? document.name,
    json,
    isArray,
    fields: fields.length > 0 ? fields : undefined,
    validate,
    validateAnswer(given) {
      const asGiven = { ...validateUncoerced(given), isCoerced: false };
      if (asGiven.problems.length === 0) return asGiven;
      const unframed = withoutSchemaFrames(given, root);
      const mended = validateUncoerced(coerced(unframed, failuresOf(unframed)));
      return mended.problems.length === 0 ? { ...mended, isCoerced: true } : asGiven;
    },
    validateChanges(content, changes) {
      const changed = { ...content, ...changes };
      const keyOf = ({ path, keyword, field }: SchemaFailure) => JSON.stringify([path, keyword, field]);
      const before = new Set(failuresOfRecord(content).map(keyOf));
      const counts = (failure: SchemaFailure) =>
        Object.hasOwn(changes, failure.path[0] ?? '') || !before.has(keyOf(failure));
      return describeFailures(failuresOfRecord(changed).filter(counts), changed);
    },
    checkField: (path) => (mayBeObject ? checkField(record, path) : { kind: 'open' }),
    fieldAt: (path) => fieldAt(record, path),
    withOptionalNulls: (content) => withHiddenNulls(content, record),
  };
}

function fieldAt(record: Shape, path: readonly string[]): ReturnType<OutputSchema['fieldAt']> {
  let shape = record;
  let isOptional = false;
  for (const name of path) {
    const field = shape.fields.get(name);
    if (field === undefined) return undefined;
    isOptional ||= !shape.requires(name) || field.types?.includes('null') === true;
    shape = field;
  }
  return { types: shape.types, isOptional };
}

function insideItem(failure: SchemaFailure): SchemaFailure[] {
  return failure.path.length === 0 ? [] : [{ ...failure, path: failure.path.slice(1) }];
}

/** A `name` that holds a type is a field in a map of fields, and not the schema's name. */
function ownName(written: Json): string | undefined {
  const name = isJsonObject(written) ? written.name : undefined;
  return typeof name === 'string' && name !== '' && !isTypeText(name.toLowerCase()) ? name : undefined;
}

/** The short forms take null for an optional field, which reads the same downstream as leaving it out. */
function isOptionalNull({ path }: SchemaFailure, whole: Json, root: Shape, { shortForms }: Bundle): boolean {
  const name = path.at(-1);
  if (name === undefined || valueAt(whole, path) !== null) return false;
  let owner: Shape | undefined = root;
  for (const [depth, segment] of path.slice(0, -1).entries()) {
    owner = Array.isArray(valueAt(whole, path.slice(0, depth)))
      ? owner?.item(Number(segment))
      : owner?.fields.get(segment);
  }
  if (owner === undefined || !owner.fields.has(name) || owner.requires(name)) return false;
  return owner.parts.some((part) => shortForms.has(part.properties));
}
