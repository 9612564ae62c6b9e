import { isJsonObject, type Json } from '../../../base/json.js';

type Numeric = number | bigint;

/**
 * These keywords replace ajv's own, which know no bigints and hold that 19.99 is no multiple of 0.01. Each gets the
 * keyword's setting and the value.
 */
export const EXACT_KEYWORDS: Record<string, (setting: Json, value: Json) => boolean> = {
  minimum: onNumbers((limit, value) => value >= limit),
  maximum: onNumbers((limit, value) => value <= limit),
  exclusiveMinimum: onNumbers((limit, value) => value > limit),
  exclusiveMaximum: onNumbers((limit, value) => value < limit),
  multipleOf: onNumbers(divides),
  const: isSameValue,
  enum: (choices, value) => Array.isArray(choices) && choices.some((choice) => isSameValue(choice, value)),
  uniqueItems: (isOn, value) => !isOn || !Array.isArray(value) || new Set(value.map(canonical)).size === value.length,
};

export function isSameValue(left: Json, right: Json): boolean {
  if (typeof left === 'string' || typeof right === 'string') return left === right;
  return canonical(left) === canonical(right);
}

/** Two values have the same canonical text exactly when they are equal. */
function canonical(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (isJsonObject(value)) {
    const members = Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}:${canonical(member)}`);
    return `{${members.sort().join()}}`;
  }
  if (typeof value === 'number' && Number.isInteger(value)) return String(BigInt(value));
  return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
}

function onNumbers(holds: (setting: Numeric, value: Numeric) => boolean): (setting: Json, value: Json) => boolean {
  return (setting, value) => !isNumeric(setting) || !isNumeric(value) || holds(setting, value);
}

function isNumeric(value: Json): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Works on the decimal digits, which are what the user and the model wrote. */
function divides(divisor: Numeric, value: Numeric): boolean {
  if (typeof value === 'number' && !Number.isFinite(value)) return false;
  const [divisorDigits, divisorExponent] = decimal(divisor);
  const [digits, exponent] = decimal(value);
  const lowest = Math.min(exponent, divisorExponent);
  const scaledValue = digits * 10n ** BigInt(exponent - lowest);
  const scaledDivisor = divisorDigits * 10n ** BigInt(divisorExponent - lowest);
  return scaledValue % scaledDivisor === 0n;
}

function decimal(value: Numeric): [digits: bigint, exponent: number] {
  const [mantissa = '', exponent = '0'] = String(value).split('e');
  const [whole = '', fraction = ''] = mantissa.split('.');
  return [BigInt(whole + fraction), Number(exponent) - fraction.length];
}
