import { isJsonObject, type Json, type JsonObject, parseJson, stringifyJson } from '../base/json.js';
import { type GroupItem, type Tool, ToolError } from './types.js';

/** Sorts what a grouping tool returned into kept and new records. `size` is the number of records it was given. */
export function readGroupItems(text: string, size: number, tool: Tool): { items: GroupItem[]; isList: boolean } {
  const { value, kept } = parseJson(text) as { value: Json; kept: (number | null)[] };
  if (value === null) return { items: [], isList: false };
  const isList = Array.isArray(value);
  const items = (isList ? value : [value]).map((data, position): GroupItem => {
    const member = kept[position];
    if (typeof member === 'number') return { kind: 'kept', member, data: data as JsonObject };
    if (!namesItsSources(data)) return { kind: 'new', data };
    const members = readMembers(data.source_index, size, tool);
    return members.length > 0 ? { kind: 'new', members, data: data.data } : { kind: 'new', data: data.data };
  });
  return { items, isList };
}

/** An object with further fields is a record of its own, since unwrapping it would lose them. */
function namesItsSources(value: Json): value is { source_index: Json; data: Json } {
  return isJsonObject(value) && 'source_index' in value && 'data' in value && Object.keys(value).length === 2;
}

function readMembers(sourceIndex: Json, size: number, tool: Tool): number[] {
  if (sourceIndex === null) return [];
  const members = new Set<number>();
  for (const index of Array.isArray(sourceIndex) ? sourceIndex : [sourceIndex]) {
    if (typeof index !== 'number' || !Number.isInteger(index) || index < 0 || index >= size) {
      const allowed = size === 0 ? 'it was given no records' : `the records it was given are numbered 0 to ${size - 1}`;
      const message = `The tool "${tool.name}" returned source_index ${stringifyJson(index)}, but ${allowed}.`;
      throw new ToolError(message, tool.location);
    }
    members.add(index);
  }
  return [...members];
}
