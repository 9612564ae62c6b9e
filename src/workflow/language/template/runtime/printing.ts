import { Differing, nullIfDiffering } from './differing.js';
import { entriesOf, isMapping, type Mapping, OMITTED, type Value, wrongType } from './values.js';

/** Prints text as it is, null as nothing, and all else as compact JSON. */
export function printValue(value: Value): string {
  if (typeof value === 'string') return value;
  return value === null || value === OMITTED ? '' : toJson(value);
}

export function toJson(value: Value, indent?: string, margin = '\n'): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return String(value);

  const inner = indent === undefined ? '' : margin + indent;
  const enclose = (opening: string, parts: string[], closing: string): string => {
    if (indent === undefined || parts.length === 0) return opening + parts.join(',') + closing;
    return opening + inner + parts.join(`,${inner}`) + margin + closing;
  };
  if (Array.isArray(value)) {
    const items = value.map((item) => toJson(item, indent, inner));
    return enclose('[', items, ']');
  }
  if (!isMapping(value)) throw wrongType(value, 'something that can be printed');
  const colon = indent === undefined ? ':' : ': ';
  const fields = printedEntriesOf(value).map(([key, item]) => {
    return JSON.stringify(typeof key === 'string' ? key : toJson(key)) + colon + toJson(item, indent, inner);
  });
  return enclose('{', fields, '}');
}

/** A group's namespace, printed whole, shows what the members have in common, provided that there is something. */
function printedEntriesOf(mapping: Mapping): [Value, Value][] {
  const entries = entriesOf(mapping);
  if (mapping instanceof Map || !entries.some(([, item]) => item instanceof Differing)) return entries;
  const sharesSomething = entries.some(([, item]) => nullIfDiffering(item) !== null);
  return sharesSomething ? entries.map(([key, item]) => [key, nullIfDiffering(item)]) : entries;
}
