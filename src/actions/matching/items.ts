// The list that is searched, whether it is a seed or the records of an action.

import { posix } from 'node:path';
import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import { omit, valueAt } from '../../base/paths.js';
import { textsIn } from '../../base/texts.js';
import type { Collection } from '../../engine/step.js';
import type { Action } from '../../workflow/plan.js';
import type { ListWork } from './work.js';

export interface Items extends Pick<Collection, 'size' | 'values' | 'valueAt'> {
  /** Says where an item comes from, for a record's metadata. */
  originOf(position: number): JsonObject;
  /** Says the same to a person. */
  placeOf(position: number): string;
  /** Gives an item's text where the action has no `text`. */
  defaultTextOf(item: Json): string;
}

export function itemsOfSeed({ work, scope }: Action<ListWork>): Items {
  const { items, seedFile = '' } = work;
  const list = valueAt(scope.seed, items.from.slice(1)) as Json[];
  const originOf = (position: number) => {
    const item = list[position];
    // In a folder, each document knows its own file.
    const isInFolder = isDocument(item) && !`/${seedFile}`.endsWith(`/${item.path}`);
    return { file: isInFolder ? posix.join(seedFile, item.path) : seedFile, row: position + 1 };
  };
  return {
    size: list.length,
    values: () => list,
    valueAt: (position) => list[position] as Json,
    originOf,
    placeOf: (position) => `${originOf(position).file}, row ${position + 1}`,
    defaultTextOf,
  };
}

export function itemsOfCollection({ name, work, schema }: Action, collection: Collection): Items {
  // What a dedupe says of a record, such as the size of its cluster, is no part of what the record stands for.
  const remarks = work.memberTemplate ? (schema?.fields ?? []).map((field) => [field.name]) : [];
  return {
    size: collection.size,
    values: () => collection.values(),
    valueAt: (position) => collection.valueAt(position),
    originOf: (position) => ({ action: name, id: collection.idAt(position) }),
    placeOf: (position) => `record ${collection.idAt(position)}`,
    defaultTextOf: (item) => defaultTextOf(omit(item, remarks)),
  };
}

/** A document's name and a chunk's place say nothing of what it holds, and change when it is moved. */
function defaultTextOf(item: Json): string {
  return isDocument(item) ? item.content : textsIn(omit(item, [['chunk_info']])).join(' ');
}

function isDocument(item: Json | undefined): item is JsonObject & { content: string; path: string } {
  return isJsonObject(item) && ['content', 'filename', 'path'].every((field) => typeof item[field] === 'string');
}

/** Gives up to `count` positions that are spread evenly over a list. An estimate takes them for typical. */
export function spreadOver(size: number, count: number): number[] {
  const taken = Math.min(size, count);
  return Array.from({ length: taken }, (_, index) => Math.floor(((index + 0.5) * size) / taken));
}
