// An action that looks in a list puts copies of its items in its records. These functions say what fields those have.

import { isJsonObject, type Json } from '../../base/json.js';
import { type FieldPath, fieldOf, valueAt } from '../../base/paths.js';
import { suggest } from '../../base/suggest.js';
import type { FieldCheck } from '../language/schema/types.js';
import { fieldPathOf } from '../language/template/types.js';
import { covers } from './drops.js';
import { type ActionShape, checkField, type ShapeOf } from './shapes.js';
import type { MentionContext } from './unknown-names.js';

const OPEN: FieldCheck = { kind: 'open' };

/** Checks whether an item of the action's list can have this path. What the action drops is in no item. */
export function checkItemField(action: ActionShape, written: FieldPath, shapeOf: ShapeOf): FieldCheck {
  const { items, scope, collects } = action;
  const path = fieldPathOf(written);
  if (collects === undefined) {
    const list = items?.from[0] === 'seed' ? valueAt(scope.seed, items.from.slice(1)) : undefined;
    return Array.isArray(list) ? checkInValues(list, path, 0) : OPEN;
  }
  if (isDropped(action, path)) return { kind: 'ruled-out', depth: 0, candidates: [] };
  const collected = shapeOf(collects);
  return collected ? checkField(collected, path, shapeOf) : OPEN;
}

/** Reports the fields of an item that the action names or drops, and that no item has. */
export function checkItemReferences(context: MentionContext): void {
  checkNamed(context);
  checkDropped(context);
}

/** A field that is misspelt here would be sent after all. An action's fields have been checked like any other's. */
function checkDropped({ action: { items }, draft, diagnostics }: MentionContext): void {
  const list = items?.from[0] === 'seed' ? valueAt(draft.seed, items.from.slice(1)) : undefined;
  if (items === undefined || !Array.isArray(list)) return;
  for (const { path, location } of draft.mentions.filter(
    ({ site, path }) => site === 'drop' && covers(items.from, path),
  )) {
    const inItem = path.slice(items.from.length);
    const check = checkInValues(list, inItem, 0);
    if (check.kind !== 'ruled-out') continue;
    const hint = suggest(inItem[check.depth] as string, check.candidates, 'fields');
    diagnostics.warning(`There is no "${path.join('.')}" to drop.`, location, hint);
  }
}

function checkNamed({ action, shapeOf, diagnostics }: MentionContext): void {
  for (const { path: whole, use, location } of action.items?.named ?? []) {
    const path = whole.slice(1);
    const check = checkItemField(action, path, shapeOf);
    if (check.kind !== 'ruled-out') continue;
    if (isDropped(action, path)) {
      const message = `"${whole.join('.')}" is dropped from this action, so it cannot be named here.`;
      diagnostics.error(message, location, 'Remove it here, or from "context_scope.drop".');
      continue;
    }
    const field = path[check.depth] as string;
    const message = `No item of "${action.items?.from.join('.')}" has a field "${path.slice(0, check.depth + 1).join('.')}".`;
    const isText = check.depth === 0 && check.candidates.length === 0;
    const hint = isText ? 'The items are plain values. Write {{ item }}.' : suggest(field, check.candidates, 'fields');
    diagnostics.add({ severity: use === 'optional' ? 'warning' : 'error', message, location, hint });
  }
}

function isDropped({ items, scope }: ActionShape, path: FieldPath): boolean {
  const [namespace = '', ...list] = items?.from ?? [];
  return scope.drops.get(namespace)?.paths.some((dropped) => covers(dropped, [...list, ...path])) ?? false;
}

/** A field is ruled out only if none of the values has it. */
function checkInValues(values: readonly Json[], path: FieldPath, depth: number): FieldCheck {
  const name = path[depth];
  if (name === undefined) return { kind: 'declared' };
  const present = values.filter((value) => value !== null);
  if (present.length === 0 || present.some(Array.isArray)) return OPEN;
  const inner = present.map((value) => fieldOf(value, name)).filter((field) => field !== undefined);
  if (inner.length > 0) return checkInValues(inner, path, depth + 1);
  const candidates = new Set(present.filter(isJsonObject).flatMap(Object.keys));
  return { kind: 'ruled-out', depth, candidates: [...candidates] };
}
