import { TemplateError } from '../types.js';
import { isInteger, isNumeric, type Value, wrongType } from './values.js';

export type Numeric = number | bigint;
type ArithmeticOperator = '+' | '-' | '*' | '/' | '//' | '%' | '**';

export function asNumber(value: Value): Numeric {
  if (!isNumeric(value)) throw wrongType(value, 'a number');
  return typeof value === 'boolean' ? Number(value) : value;
}

/** Gives an integer the form that it has in `Json`, which is a bigint only where a double would round. */
export function narrow(integer: bigint): Numeric {
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

/** Follows Python's arithmetic: integers never round, and division and remainder round down. */
export function calculate(operator: ArithmeticOperator, left: Numeric, right: Numeric): Numeric {
  const dividesByZero = operator === '**' ? left === 0 && right < 0 : right === 0 && /[/%]/.test(operator);
  if (dividesByZero) throw new TemplateError('Division by zero.');
  const result = calculateReal(operator, Number(left), Number(right));
  const isExact = typeof left === 'number' && typeof right === 'number' && Number.isSafeInteger(result);
  if (isExact && (operator === '+' || operator === '-' || operator === '*')) return result;
  const staysWhole = operator !== '/' && !(operator === '**' && right < 0);
  if (staysWhole && isInteger(left) && isInteger(right)) {
    return narrow(calculateWhole(operator, BigInt(left), BigInt(right)));
  }
  if (operator === '**' && !Number.isFinite(result)) throw new TemplateError('This power is not a finite real number.');
  return result;
}

function calculateWhole(operator: Exclude<ArithmeticOperator, '/'>, left: bigint, right: bigint): bigint {
  switch (operator) {
    case '+':
      return left + right;
    case '-':
      return left - right;
    case '*':
      return left * right;
    case '%':
      return ((left % right) + right) % right;
    case '//':
      return (left - calculateWhole('%', left, right)) / right;
    case '**':
      return left ** right;
  }
}

function calculateReal(operator: ArithmeticOperator, left: number, right: number): number {
  switch (operator) {
    case '+':
      return left + right;
    case '-':
      return left - right;
    case '*':
      return left * right;
    case '/':
      return left / right;
    case '%': {
      const remainder = left % right;
      return remainder * Math.sign(right) < 0 ? remainder + right : remainder;
    }
    case '//':
      return Math.round((left - calculateReal('%', left, right)) / right);
    case '**':
      return left ** right;
  }
}

/** Rounds the magnitude of `value` times 10^`digits` as Python does: exactly, and a tie to the even neighbour. */
export function scaleAndRound(value: Numeric, digits: number): bigint {
  if (typeof value === 'number' && !Number.isFinite(value)) throw new TemplateError('This number is not finite.');
  let magnitude = value < 0 ? -value : value;
  let denominator = 10n ** BigInt(Math.max(-digits, 0));
  while (typeof magnitude === 'number' && !Number.isInteger(magnitude)) {
    magnitude *= 2;
    denominator *= 2n;
  }
  const numerator = BigInt(magnitude) * 10n ** BigInt(Math.max(digits, 0));
  const quotient = numerator / denominator;
  const twiceRemainder = 2n * (numerator % denominator);
  const roundsUp = twiceRemainder > denominator || (twiceRemainder === denominator && quotient % 2n === 1n);
  return roundsUp ? quotient + 1n : quotient;
}

export function roundNumber(value: Numeric, digits: number): Numeric {
  const scaled = scaleAndRound(value, digits) * (value < 0 ? -1n : 1n);
  if (!isInteger(value)) return Number(`${scaled}e${-digits}`);
  return digits >= 0 ? value : narrow(scaled * 10n ** BigInt(-digits));
}

export function truncateNumber(value: Numeric): Numeric {
  if (typeof value === 'bigint') return value;
  if (!Number.isFinite(value)) throw new TemplateError('This number is not finite.');
  return narrow(BigInt(Math.trunc(value)));
}
