// What code uses beside its input, as far as reading the code can tell.

// In a path, these noncharacters stand for the parts that are not known before the run. `agac_paths.py` has them too.
/** Stands for the `path` or `filename` of the record's source. */
export const INPUT_PATH = '\uFDD4';
export const COMPUTED = '\uFDD5';

/** Each way to reach data that cannot be followed comes with words that complete "The tool …". */
export const UNSEEN = {
  file: 'opens a file by a computed name',
  folder: 'looks through a folder',
  code: 'loads code by a computed name',
  variable: 'reads a variable by a computed name',
  network: 'reaches a server',
  program: 'starts another program',
  database: 'reads and writes a database',
} as const;

export interface Uses {
  /** A script loads these files anew for each call. A tool has none, since its code is kept as it was hashed. */
  code: string[];
  /** A relative path starts at the working folder. */
  reads: string[];
  writes: string[];
  variables: string[];
  unseen: string[];
  /** The code names its source's path, and calls something that could open it. */
  mayOpenInput: boolean;
}

/** Holds what a path may be built from. */
export interface Surroundings {
  cwd: string;
  env: Readonly<Record<string, string | undefined>>;
  /** Holds a script's arguments, without its own name. */
  args: readonly string[];
}

export function noUses(): Uses {
  return { code: [], reads: [], writes: [], variables: [], unseen: [], mayOpenInput: false };
}

export function addUses(uses: Uses, further: Uses): void {
  for (const list of ['code', 'reads', 'writes', 'variables', 'unseen'] as const) uses[list].push(...further[list]);
  uses.mayOpenInput ||= further.mayOpenInput;
}

export function isKnownText(text: string): boolean {
  return !text.includes(COMPUTED) && !text.includes(INPUT_PATH);
}

/** A database that the code itself changes would differ on every run. */
export const CHANGING_SQL = /\b(?:insert\s+(?:or\s+\w+\s+)?into|replace\s+into|update\s+\S+\s+set|delete\s+from)\b/i;

/** Holds what the reader of one language has found in some code. */
export interface Findings extends Pick<Uses, 'reads' | 'writes' | 'variables' | 'unseen'> {
  databases: string[];
  /** Lists the code's string literals. */
  texts: string[];
  namesInput: boolean;
  callsPackage: boolean;
}

export function usesFrom(findings: Findings, { env }: Surroundings): Uses {
  const { writes, databases, texts, namesInput, callsPackage } = findings;
  const reads = [...findings.reads];
  const unseen = [...findings.unseen];
  const variables = findings.variables.filter(isKnownText);
  if (variables.length < findings.variables.length) unseen.push(UNSEEN.variable);
  // A helper that reads any variable is most often given the name as a literal.
  if (unseen.includes(UNSEEN.variable)) variables.push(...texts.filter((text) => Object.hasOwn(env, text)));

  const stored = databases.filter((name) => name !== ':memory:').map(withoutFileScheme);
  if (stored.length > 0 && texts.some((text) => CHANGING_SQL.test(text))) unseen.push(UNSEEN.database);
  else reads.push(...stored);
  const mayOpen = callsPackage || unseen.includes(UNSEEN.program) || !reads.every(isKnownText);
  return { code: [], reads, writes, variables, unseen, mayOpenInput: namesInput && mayOpen };
}

/** SQLite also takes a path in the form `file:data.db?mode=ro`. */
export function withoutFileScheme(path: string): string {
  return /^file:(?:\/\/)?([^?]*)/.exec(path)?.[1] ?? path;
}
