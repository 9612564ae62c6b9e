// Reads the tree of a group that was answered in parts, which its record's metadata lists.

import type { JsonObject } from '../../base/json.js';
import type { LineageEntry, LineagePart } from './types.js';

type Attempt = LineageEntry['attempts'][number];

/** Gives the calls of the tree, level by level, each numbered within its level. */
function partsIn({ parts }: JsonObject): (LineagePart & { attempts: number })[] {
  const listed = (Array.isArray(parts) ? parts : []) as unknown as (LineagePart & { attempts: number })[];
  const counts = new Map<number, number>();
  return listed
    .filter((each) => typeof each?.level === 'number' && typeof each.attempts === 'number')
    .map(({ level, first, last, attempts }) => {
      const part = (counts.get(level) ?? 0) + 1;
      counts.set(level, part);
      return { level, part, first, last, attempts };
    });
}

/** Says of each attempt which part it was for. Those that are left over were too large. */
export function withParts(attempts: Attempt[], metadata: JsonObject): Attempt[] {
  const owners = partsIn(metadata).flatMap(({ attempts: count, ...part }) => Array<LineagePart>(count).fill(part));
  if (owners.length === 0) return attempts;
  return attempts.map((attempt, index) => ({ ...attempt, part: owners[index] ?? null }));
}

export function labelOfPart(part: LineagePart | null): string {
  if (part === null) return 'too large, and so divided';
  const { level, first, last } = part;
  return `level ${level}, part ${part.part}: ${first === last ? `member ${first}` : `members ${first}-${last}`}`;
}

/** Draws the tree from its top, with each part indented below the one that it went into. */
export function outlineOfParts(metadata: JsonObject): string[] {
  const parts = partsIn(metadata).sort((one, other) => one.first - other.first || other.level - one.level);
  const above: LineagePart[] = [];
  return parts.map((part) => {
    while (above.length > 0 && (above.at(-1) as LineagePart).last < part.first) above.pop();
    above.push(part);
    return `${'  '.repeat(above.length - 1)}${labelOfPart(part)}`;
  });
}

/** A brief view has the first part of each level. */
export function isAmongFirstParts(part: Attempt['part']): boolean {
  return part === undefined || part?.part === 1;
}
