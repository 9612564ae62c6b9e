import type { Diagnostic } from '../../../base/diagnostic.js';
import { excerpt } from '../../../base/excerpt.js';
import { isJsonObject, type Json, type JsonObject, setField } from '../../../base/json.js';
import { suggest } from '../../../base/suggest.js';
import { type Mistake, type Place, within } from './document.js';
import { type WrittenField, writtenFields } from './field-lists.js';
import { isNestedFieldMap, isSettingInFieldMap, isTopLevelFieldMap } from './forms.js';
import { checkFormat, checkPattern, checkValue, isNameList, KEYWORDS, unknownKeyword } from './keywords.js';
import { doubtAboutField, doubtAboutItems, onlyItemOf, readingOf } from './list-form.js';
import { findContradiction, listAt, standardized } from './spellings.js';
import { isTypeName, ownTypes, unknownTypeHint } from './type-names.js';

const KEYS_OF_A_WHOLE_SCHEMA = ['name', 'version'];

/** Turns every form of schema into JSON Schema 2020-12, and lists what is wrong with it. */
export class Converter {
  readonly diagnostics: Diagnostic[] = [];
  /** Holds the `properties` objects that came from a short form. */
  readonly shortForms = new Set<Json | undefined>();

  /** `refer` gives the compiled form of a `$ref`. */
  constructor(private readonly refer: (reference: string, from: Place) => string | Mistake) {}

  topLevel(value: Json, place: Place): Json {
    if (Array.isArray(value)) return this.topLevelList(value, place);
    if (!isJsonObject(value)) return this.schema(value, place, true);
    return isTopLevelFieldMap(value) ? this.fieldMap(value, place, true) : this.definition(value, place, true);
  }

  /** `isRecord` is set for a schema that describes a whole record, whose fields are the top-level ones. */
  schema(value: Json, place: Place, isRecord = false): Json {
    if (typeof value === 'boolean') return value;
    if (typeof value === 'string') return this.type(value, place);
    if (isJsonObject(value)) {
      return isNestedFieldMap(value) ? this.fieldMap(value, place, isRecord) : this.definition(value, place, isRecord);
    }
    const item = onlyItemOf(value);
    if (item !== undefined) return { type: 'array', items: this.schema(item, within(place, 0), isRecord) };
    const hint = 'Write a type such as string or array[string], or {type: string, options: [first, second]}.';
    this.report({ message: `Expected a type or a definition, not ${excerpt(value)}.`, hint }, place);
    return {};
  }

  readonly report = (mistake: Mistake | undefined, place: Place, part: 'key' | 'value' = 'value'): void => {
    if (mistake) this.diagnostics.push(diagnosticOf('error', mistake, place, part));
  };

  private topLevelList(list: Json[], place: Place): Json {
    const item = onlyItemOf(list);
    if (item === undefined) return this.fieldList(list, place);
    const reading = readingOf(item);
    if (reading === 'item' || (reading === 'either' && !this.isFieldList(list, place)))
      return { type: 'array', items: this.topLevel(item, within(place, 0)) };
    this.warn(doubtAboutField(item), within(place, 0));
    return this.fieldList(list, place);
  }

  private isFieldList(list: Json[], place: Place): boolean {
    const trial = new Converter(this.refer);
    trial.fieldList(list, place);
    return trial.diagnostics.every(({ severity }) => severity !== 'error');
  }

  private fieldList(list: Json[], place: Place): JsonObject {
    return this.withFields({}, {}, writtenFields(list, place, this.report), place, true);
  }

  private fieldMap(map: JsonObject, place: Place, isRecord: boolean): JsonObject {
    const entries = Object.entries(map);
    const settings = Object.fromEntries(entries.filter(([key, value]) => isSettingInFieldMap(key, value)));
    const fields = Object.fromEntries(entries.filter(([key, value]) => !isSettingInFieldMap(key, value)));
    return this.withFields(settings, settings, writtenFields(fields, place, this.report), place, isRecord);
  }

  private definition(written: JsonObject, place: Place, isRecord: boolean): JsonObject {
    let schema = written.type === undefined ? {} : this.type(written.type, within(place, 'type'));
    for (const [key, value] of Object.entries(written)) {
      if (key.startsWith('x-') || (place.path.length === 0 && KEYS_OF_A_WHOLE_SCHEMA.includes(key))) continue;
      this.keyword(schema, key, value, within(place, key), isRecord);
    }

    this.warn(doubtAboutItems(written), within(place, 'items'));

    // `type: array` with fields beside it is a list of objects that have them.
    const isList = schema.type === 'array' && (schema.items === undefined || isPlainObjectType(schema.items));
    if (isList && (written.fields !== undefined || written.properties !== undefined)) {
      schema.items = this.withOwnFields({ type: 'object' }, written, place, isRecord);
    } else schema = this.withOwnFields(schema, written, place, isRecord);

    schema = standardized(schema);
    const contradiction = findContradiction(schema);
    if (contradiction) this.report(contradiction, within(place, contradiction.key));
    return schema;
  }

  private keyword(schema: JsonObject, key: string, value: Json, place: Place, isRecord: boolean): void {
    const kind = KEYWORDS.get(key);
    if (kind === undefined) this.report(unknownKeyword(key), place, 'key');
    else if (kind === 'structure') this.structure(schema, key, value, place);
    else if (kind === 'schemas' || (key === 'items' && Array.isArray(value))) {
      schema[key] = [...listAt(schema, key), ...this.schemas(value, place)];
    } else if (kind === 'schema') schema[key] = this.schema(value, place, isRecord && key === 'items');
    else if (kind === 'schemasByName') schema[key] = this.schemasByName(value, place);
    else if (kind !== 'remark' && !(kind === 'text' && value === null)) {
      const mistake = checkValue(key, kind, value);
      this.report(mistake, place);
      if (mistake) return;
      schema[key] = value;
      if (key === 'format') this.warn(checkFormat(String(value)), place);
    }
  }

  private structure(schema: JsonObject, key: string, value: Json, place: Place): void {
    if (key === '$ref') {
      const target = checkValue(key, 'text', value) ?? this.refer(String(value), place);
      if (typeof target === 'string') schema.$ref = target;
      else this.report(target, place);
    } else if (key === 'validators') {
      const rules = Array.isArray(value) ? value.map(withMessageAsDescription) : value;
      schema.allOf = [...listAt(schema, 'allOf'), ...this.schemas(rules, place)];
    } else if (key === 'dependencies') {
      const entries = Object.entries(this.map(value, place));
      const names = entries.filter(([, dependency]) => isNameList(dependency));
      const schemas = entries.filter(([, dependency]) => !isNameList(dependency));
      if (names.length > 0) schema.dependentRequired = Object.fromEntries(names);
      if (schemas.length > 0) schema.dependentSchemas = this.schemasByName(Object.fromEntries(schemas), place);
    }
  }

  private withOwnFields(schema: JsonObject, written: JsonObject, place: Place, isRecord: boolean): JsonObject {
    if (written.fields !== undefined) {
      if (written.properties !== undefined) {
        const message = 'A schema lists its fields under "fields" or "properties", not both.';
        this.report({ message }, within(place, 'properties'), 'key');
      }
      const fields = writtenFields(written.fields, within(place, 'fields'), this.report);
      return this.withFields(schema, written, fields, place, isRecord);
    }

    const required = this.requiredList(written, place);
    if (written.properties === undefined) return required ? { ...schema, required } : schema;
    const where = within(place, 'properties');
    const fields = writtenFields(this.map(written.properties, where), where, this.report);
    if (schema.additionalProperties === false && schema.patternProperties === undefined) {
      this.checkRequired(required ?? [], fields, place, this.report);
    }
    return { ...(isRecord && { type: 'object' }), ...schema, ...this.members(fields, required ?? []) };
  }

  private withFields(
    schema: JsonObject,
    written: JsonObject,
    fields: WrittenField[],
    place: Place,
    isRecord: boolean,
  ): JsonObject {
    const listed = this.requiredList(written, place);
    this.checkRequired(listed ?? [], fields, place, schema.additionalProperties === false ? this.report : this.warn);
    const marksNone = listed === undefined && !fields.some((field) => field.required);
    const implied = isRecord && marksNone ? fields.filter((field) => field.required === undefined) : [];
    const members = this.members(fields, listed ?? implied.map((field) => field.name));
    this.shortForms.add(members.properties);
    return { type: 'object', ...schema, ...members };
  }

  private members(fields: WrittenField[], alsoRequired: string[]): JsonObject {
    const properties: JsonObject = {};
    const required = new Set(alsoRequired);
    for (const { name, value, place, isDefinition, required: mark } of fields) {
      const schema =
        isDefinition && isJsonObject(value) ? this.definition(value, place, false) : this.schema(value, place);
      setField(properties, name, schema);
      if (mark) required.add(name);
    }
    return required.size > 0 ? { properties, required: [...required] } : { properties };
  }

  private requiredList({ required }: JsonObject, place: Place): string[] | undefined {
    if (isNameList(required)) return [...new Set(required)];
    if (required === undefined || typeof required === 'boolean') return undefined;
    const message = `"required" must be true, false or a list of field names, not ${excerpt(required)}.`;
    this.report({ message }, within(place, 'required'));
    return undefined;
  }

  private checkRequired(required: string[], fields: WrittenField[], place: Place, tell: Converter['warn']): void {
    const names = fields.map((field) => field.name);
    required.forEach((name, index) => {
      if (names.includes(name)) return;
      const message = `"${name}" is required, but is not one of the fields.`;
      tell({ message, hint: suggest(name, names, 'fields') }, within(place, 'required', index));
    });
  }

  private type(value: Json, place: Place): JsonObject {
    if (Array.isArray(value) && value.length > 0) {
      const parts = value.map((item, index) => this.type(item, within(place, index)));
      return Object.assign({}, ...parts, { type: [...new Set(parts.flatMap((part) => ownTypes(part) ?? []))] });
    }
    const text = typeof value === 'string' ? value.trim().replace(/!$/, '') : excerpt(value);
    if (isTypeName(text.toLowerCase())) return { type: text.toLowerCase() };
    const [, item, itemFields] = /^array\[\s*(object:(.*)|.+)\]$/is.exec(text) ?? [];
    if (item !== undefined && itemFields === undefined) return { type: 'array', items: this.type(item, place) };

    const fields = itemFields === undefined ? undefined : parseFieldMap(itemFields);
    if (fields) return { type: 'array', items: this.fieldMap(fields, place, false) };
    this.report({ message: `Unknown type "${text}".`, hint: unknownTypeHint(text) }, place);
    return {};
  }

  private schemas(value: Json, place: Place): Json[] {
    if (Array.isArray(value) && value.length > 0) {
      return value.map((item, index) => this.schema(item, within(place, index)));
    }
    this.report({ message: `"${place.path.at(-1)}" must be a list of schemas, not ${excerpt(value)}.` }, place);
    return [];
  }

  private schemasByName(value: Json, place: Place): JsonObject {
    const schemas: JsonObject = {};
    for (const [name, item] of Object.entries(this.map(value, place))) {
      if (place.path.at(-1) === 'patternProperties') this.report(checkPattern(name), within(place, name), 'key');
      setField(schemas, name, this.schema(item, within(place, name)));
    }
    return schemas;
  }

  private map(value: Json, place: Place): JsonObject {
    if (isJsonObject(value)) return value;
    this.report({ message: `"${place.path.at(-1)}" must be a map, not ${excerpt(value)}.` }, place);
    return {};
  }

  private readonly warn = (mistake: Mistake | undefined, place: Place): void => {
    if (mistake) this.diagnostics.push(diagnosticOf('warning', mistake, place, 'value'));
  };
}

function diagnosticOf(
  severity: Diagnostic['severity'],
  mistake: Mistake,
  place: Place,
  part: 'key' | 'value',
): Diagnostic {
  return { severity, message: mistake.message, hint: mistake.hint, location: place.document.locate(place.path, part) };
}

function isPlainObjectType(schema: Json): boolean {
  return isJsonObject(schema) && schema.type === 'object' && schema.properties === undefined;
}

function withMessageAsDescription(rule: Json): Json {
  if (!isJsonObject(rule) || rule.errorMessage === undefined) return rule;
  const { errorMessage, ...schema } = rule;
  return { ...schema, description: errorMessage };
}

/** Parses the map inside `array[object:{'name': 'string!'}]`, which may use either kind of quotes. */
function parseFieldMap(text: string): JsonObject | undefined {
  try {
    const map: Json = JSON.parse(text.replaceAll("'", '"'));
    return isJsonObject(map) ? map : undefined;
  } catch {
    return undefined;
  }
}
