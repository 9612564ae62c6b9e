import type { JsonObject } from '../../../base/json.js';
import { describeFailures } from '../../../workflow/language/schema/problems.js';
import { Validator } from '../../../workflow/language/schema/validator.js';
import type { Callable } from './callable.js';

/** Checks arguments against a plain JSON Schema. One that cannot be compiled is left to the server that gave it. */
export function checkerOf(schema: JsonObject): Callable['check'] {
  let validator: Validator | undefined;
  return (given) => {
    validator ??= new Validator(schema);
    try {
      return describeFailures(validator.failures(given), given);
    } catch {
      return [];
    }
  };
}

export function objectOf(properties: JsonObject, required: string[]): Pick<Callable, 'parameters' | 'check'> {
  const parameters = { type: 'object', properties, required, additionalProperties: false };
  return { parameters, check: checkerOf(parameters) };
}
