import type { Diagnostics } from '../../base/diagnostic.js';
import type { JsonObject } from '../../base/json.js';
import type { Layer } from '../config/cascade.js';
import type { VersionsConfig } from '../config/keys.js';
import { isReserved } from './naming.js';

const MOST_VERSIONS = 1000;

export interface Version {
  name: string;
  /** The position counts from 0. */
  position: number;
  /** The names of all the versions, in order. */
  siblings: readonly string[];
  isSequential: boolean;
  /** The range has a mistake, which has been reported. This one version stands in for those that were meant. */
  isStandIn: boolean;
  /** For the first version, this is what `name_${i-1}` comes to: an action that does not exist. */
  missingPrevious?: string;
  variables: JsonObject;
}

type Value = VersionsConfig['range'][number];

/** Returns undefined for an action that has no versions. */
export function versionsOf(base: string, action: Layer, diagnostics: Diagnostics): Version[] | undefined {
  const config = action.config.versions;
  if (config === undefined && (!action.isLost('versions') || action.isMisspelt('versions'))) return undefined;
  const report = (key: string, message: string, hint: string): void => {
    const { document, path } = action.placeOf('versions', key);
    diagnostics.error(message, document.locate(path), hint);
  };

  let param = config?.param ?? 'i';
  if (param !== 'i' && param !== 'idx' && isReserved(param)) {
    report('param', `"${param}" is a reserved name.`, `Choose another, such as "${param}_name".`);
    param = 'i';
  }
  const range = config && valuesOf(config.range);
  if (config && !range) {
    const hint = `Write [first, last] with the smaller number first, for at most ${MOST_VERSIONS} versions.`;
    report('range', 'This range cannot be made into versions.', hint);
  }

  const values = range ?? [1];
  const siblings = namesOf(base, values);
  return values.map((value, position) => {
    const [first, last] = [position === 0, position === values.length - 1];
    const version = { i: value, idx: position, length: values.length, first, last };
    return {
      name: siblings[position] as string,
      position,
      siblings,
      isSequential: config?.mode === 'sequential',
      isStandIn: range === undefined,
      missingPrevious: first && typeof value === 'number' ? `${base}_${value - 1}` : undefined,
      variables: { i: value, idx: position, version, [param]: value },
    };
  });
}

/** Versions are named after their values, or numbered where those would not make distinct names. */
function namesOf(base: string, values: readonly Value[]): string[] {
  const words = values.map((value) => String(value));
  const areDistinct = new Set(words.map((word) => word.toLowerCase())).size === words.length;
  const makeNames = areDistinct && words.every((word) => /^\w+$/.test(word));
  return words.map((word, position) => `${base}_${makeNames ? word : position + 1}`);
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
