/** The number that a JSON numeral stands for: a bigint where a double would round an integer. */
export function parseNumeral(numeral: string): number | bigint {
  const value = Number(numeral);
  return Number.isSafeInteger(value) || !/^-?\d+$/.test(numeral) ? value : BigInt(numeral);
}
