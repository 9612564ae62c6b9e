import type { JsonObject } from '../../values/json.js';
import type { VersionsConfig } from '../config/definition.js';

export const MOST_VERSIONS = 1000;

export interface Version {
  name: string;
  /** From 0. */
  position: number;
  /** The names of all the versions, in order. */
  siblings: readonly string[];
  isSequential: boolean;
  /** In the first version, what `name_${i-1}` comes to: an action that does not exist. */
  missingPrevious?: string;
  variables: JsonObject;
}

type Value = VersionsConfig['range'][number];

/** Undefined where the range is empty or too long. */
export function expandVersions(base: string, config: VersionsConfig): Version[] | undefined {
  const values = valuesOf(config.range);
  if (values === undefined) return undefined;
  const valuesMakeNames =
    values.every((value) => /^\w+$/.test(String(value))) && new Set(values).size === values.length;
  const siblings = values.map((value, position) => `${base}_${valuesMakeNames ? value : position + 1}`);

  return values.map((value, position) => {
    const isFirst = position === 0;
    const version = {
      i: value,
      idx: position,
      length: values.length,
      first: isFirst,
      last: position === values.length - 1,
    };
    return {
      name: siblings[position] as string,
      position,
      siblings,
      isSequential: config.mode === 'sequential',
      missingPrevious: isFirst && typeof value === 'number' ? `${base}_${value - 1}` : undefined,
      variables: { i: value, idx: position, version, [config.param ?? 'i']: value },
    };
  });
}

function valuesOf(range: readonly Value[]): readonly Value[] | undefined {
  const [first, last] = range;
  if (range.length !== 2 || !isWhole(first) || !isWhole(last)) return range;
  const length = last - first + 1;
  if (length < 1 || length > MOST_VERSIONS) return undefined;
  return Array.from({ length }, (_, offset) => first + offset);
}

function isWhole(value: unknown): value is number {
  return Number.isInteger(value);
}
