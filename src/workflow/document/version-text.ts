import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import { TemplateError } from '../language/template/types.js';

const VERSION_FIELD = /\$\{\s*([\p{L}_][\p{L}\p{N}_]*)(?:\.(\w+))?\s*(?:([-+])\s*(\d+)\s*)?\}/gu;

/** Fills in `${i}`, `${i-1}` and their like. Any other `${NAME}` is the environment's or the shell's, and stays. */
export function interpolateVersion(text: string, variables: JsonObject): string {
  return text.replace(VERSION_FIELD, (written, name: string, field?: string, sign?: string, amount?: string) => {
    const whole = ownField(variables, name);
    const value = field === undefined ? whole : ownField(whole, field);
    if (value === undefined || typeof value === 'object') return written;
    if (sign === undefined) return String(value);
    if (typeof value === 'number') return String(value + Number(`${sign}${amount}`));
    const hint = 'The range holds names, so count with "idx".';
    throw new TemplateError(`${written} cannot be computed, because "${name}" is not a number.`, undefined, hint);
  });
}

function ownField(holder: Json | undefined, name: string): Json | undefined {
  return isJsonObject(holder) && Object.hasOwn(holder, name) ? holder[name] : undefined;
}
