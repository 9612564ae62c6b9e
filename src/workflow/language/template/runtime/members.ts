import { nearest, suggest } from '../../../../base/suggest.js';
import { TrackedEnv } from './objects.js';
import { characterwise, isSequence } from './operators.js';
import { GroupbyItem, isInteger, isMapping, keysOf, kindOf, RuntimeObject, type Value, valueAt } from './values.js';

const GROUP_PARTS: Value[] = ['grouper', 'list'];

/** Reads a field or an item, if there is one. Every member of null is null. */
export function memberOf(target: Value, key: Value): Value | undefined {
  if (target === null) return null;
  if (typeof key === 'object' && key !== null) return undefined;
  if (isMapping(target)) return valueAt(target, key);
  if (target instanceof RuntimeObject) return target.field(String(key));
  if (target instanceof GroupbyItem && typeof key === 'string') return target[GROUP_PARTS.indexOf(key)];
  return isSequence(target) && isInteger(key) ? characterwise(target).at(Number(key)) : undefined;
}

/** Suggests what to try instead of a member that `target` lacks. */
export function missingMemberHint(target: Value, key: Value): string {
  const name = String(key);
  if (target instanceof TrackedEnv) {
    const match = nearest(name, target.names);
    return match ? `Did you mean "${match}"?` : 'Set it in the environment or in .env, or add "| default(\'…\')".';
  }
  if (target instanceof RuntimeObject) return suggest(name, target.fieldNames(), 'fields');
  if (isMapping(target)) {
    if (['items', 'keys', 'values'].includes(name)) return `There is no such field. For the method, write "${name}()".`;
    const names = target instanceof Map ? keysOf(target).map(String) : Object.getOwnPropertyNames(target);
    return suggest(name, names, 'fields');
  }
  if (isSequence(target) && name === 'length') return 'Write "| length".';
  if (isSequence(target) && isInteger(key)) return `Its length is only ${characterwise(target).length}.`;
  return `It is looked up on ${kindOf(target)}, which has no fields.`;
}
