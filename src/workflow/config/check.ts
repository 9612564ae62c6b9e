import type * as z from 'zod';
import type { Diagnostics } from '../../base/diagnostic.js';
import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import { nearest } from '../../base/suggest.js';
import type { Path, YamlDocument } from '../document/types.js';
import { type Issue, issuesOf, knownKeysIn, reportIssue, valueIn } from './issues.js';
import type { Spelling } from './spelling.js';

export interface Place {
  document: YamlDocument;
  path: Path;
}

/**
 * Holds a map of keys as it was meant. After a mistake has been reported, a typo is corrected and any other faulty
 * value is removed, so that later checks find the other mistakes and no false ones.
 */
export class Checked<Config> {
  config: Partial<Config> = {};
  private readonly lost: Path[] = [];
  /** Maps the path of each corrected key to its spelling in the file. */
  private readonly spellings = new Map<string, string>();

  constructor(readonly place: Place) {}

  /** Notes that what stands at `path` is not known. The empty path is the whole map. */
  lose(path: Path): this {
    this.lost.push(path);
    return this;
  }

  /** Says whether something at, above or below `path` was removed, so that its absence is not reported as well. */
  isLost(...path: Path): boolean {
    return this.lost.some((lost) => lost.every((step, depth) => depth >= path.length || step === path[depth]));
  }

  isMisspelt(...path: Path): boolean {
    return this.spellings.has(path.join('.'));
  }

  /** Finds where a key was written. A short form, such as one name for a list, stands for all that is inside it. */
  placeOf(...path: Path): Place {
    const shortForm = path.findIndex((step, depth) => {
      const holder = valueIn(this.config, path.slice(0, depth));
      return typeof step === 'number' ? !Array.isArray(holder) : typeof holder === 'string';
    });
    const inFile = shortForm === -1 ? path : path.slice(0, shortForm);
    const written = inFile.map((step, depth) => this.spellings.get(path.slice(0, depth + 1).join('.')) ?? step);
    return { document: this.place.document, path: [...this.place.path, ...written] };
  }

  /** Removes the cause of one issue from `value`. */
  repair(value: JsonObject, issue: Issue, spelling: Spelling): void {
    const path = issue.path as Path;
    if (issue.code === 'unrecognized_keys') {
      for (const key of issue.keys)
        this.respell(valueIn(value, path) as JsonObject, path, key, knownKeysIn(issue), spelling);
      return;
    }
    // A list is removed whole, so that no item changes its number. So is a map that lacks a required key.
    const listAt = path.findIndex((step) => typeof step === 'number');
    const missingAt = valueIn(value, path) === undefined ? path.length - 1 : path.length;
    const faulty = path.slice(0, listAt === -1 ? missingAt : listAt);
    const holder = valueIn(value, faulty.slice(0, -1)) as JsonObject;
    const key = faulty.at(-1) as string;

    const meant = issue.code === 'invalid_value' ? nearest(String(holder[key]), issue.values.map(String)) : undefined;
    if (meant !== undefined && meant !== holder[key]) {
      holder[key] = meant;
    } else {
      delete holder[key];
      this.lose(faulty);
    }
  }

  private respell(map: JsonObject, path: Path, key: string, known: readonly string[], spelling: Spelling): void {
    const meant = spelling.meantKey(key, known);
    if (meant !== undefined && !Object.hasOwn(map, meant)) {
      map[meant] = map[key] as Json;
      this.spellings.set([...path, meant].join('.'), key);
    }
    const section = spelling.sectionFor(key, known);
    if (section !== undefined) this.lose([...path, section, key]);
    delete map[key];
  }
}

/** Reports every mistake in one map of keys. `definition` must require no key at its top level. */
export function checkConfig<Config>(
  definition: z.ZodType<Config>,
  written: Json,
  place: Place,
  { spelling, diagnostics }: { spelling: Spelling; diagnostics: Diagnostics },
): Checked<Config> {
  const checked = new Checked<Config>(place);
  const value = withoutEmptyKeys(structuredClone(written));
  let result = definition.safeParse(value);
  for (const issue of issuesOf(result, spelling)) reportIssue(issue, value, place, { spelling, diagnostics });
  if (!isJsonObject(value)) return checked.lose([]);

  while (!result.success) {
    checked.repair(value, issuesOf(result, spelling)[0] as Issue, spelling);
    result = definition.safeParse(value);
  }
  checked.config = result.data;
  return checked;
}

/** `dependencies:` with nothing after it means the same as leaving the key out. */
function withoutEmptyKeys(value: Json, depth = 0): Json {
  if (!isJsonObject(value) || depth > 1) return value;
  const entries = Object.entries(value).filter(([, field]) => field !== null);
  const staysAsWritten = (key: string) => ['schema', 'extra_body', 'policies'].includes(key);
  return Object.fromEntries(
    entries.map(([key, field]) => [key, staysAsWritten(key) ? field : withoutEmptyKeys(field, depth + 1)]),
  );
}
