/** Returns the number that a JSON numeral stands for. An integer that a double would round becomes a bigint. */
export function parseNumeral(numeral: string): number | bigint {
  const value = Number(numeral);
  return Number.isSafeInteger(value) || !/^-?\d+$/.test(numeral) ? value : BigInt(numeral);
}
