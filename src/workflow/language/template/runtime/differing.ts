import type { TemplateError } from '../types.js';
import { Undefined, type Value } from './values.js';

/**
 * Stands for a field in which the members of a group differ. A test or a comparison sees null, and `default` and `or`
 * replace it. Any other use is an error, since it would leave a hole in the text.
 */
export class Differing extends Undefined {
  /** `field` reads inside the value, where the members may agree again. */
  constructor(
    explain: () => TemplateError,
    readonly field: (name: string) => Value,
  ) {
    super(explain);
  }
}

export function nullIfDiffering(value: Value): Value {
  return value instanceof Differing ? null : value;
}
