/**
 * Does what `{ ...base, ...more }` does, for code that runs once for each model call. On Node 20, a spread that is
 * followed by new keys takes twenty times as long. Do not use it on users' objects, whose keys may include `__proto__`.
 */
export function extended<Base extends object, More extends object>(
  base: Base,
  more: More,
): Omit<Base, keyof More> & More {
  return Object.assign({}, base, more);
}
