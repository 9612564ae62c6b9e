import type { Action } from '../compile/plan.js';
import { digestOf } from '../values/digest.js';
import { packageVersion } from '../values/package.js';

/**
 * What a marker must say for some input to be skipped by some actions: the same bytes, plan, seeds, code and agac.
 * Undefined if one of the actions is to run on every run.
 */
export function markerOf(actions: readonly Action[], inputDigest: string, ordinal: number): string | undefined {
  if (actions.some(({ usesCache }) => !usesCache)) return undefined;
  const plan = actions.map(({ signature, fileLimit }) => [signature, fileLimit === undefined || ordinal < fileLimit]);
  return digestOf([packageVersion(), plan, inputDigest]);
}

/** Stands for the bytes of many files, in their order. */
export function digestOfInputs(files: readonly { source: string; path: string; digest: string | null }[]): string {
  return digestOf(files.map(({ source, path, digest }) => [source, path, digest]));
}
