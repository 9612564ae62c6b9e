import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { isKnownText, type Surroundings } from '../uses.js';
import { ShellReader } from './shell-words.js';

export type Language = 'python' | 'javascript' | 'shell' | 'other';

const INTERPRETERS: [RegExp, Language][] = [
  [/^python[\d.]*$/, 'python'],
  [/^(?:node|nodejs|tsx|bun|deno)$/, 'javascript'],
  [/^(?:ba|da|z|k)?sh$/, 'shell'],
  [/^(?:ruby|perl|php|lua|Rscript|julia|java)$/, 'other'],
];
const BUILT_INS = new Set(
  [
    ': [ [[ alias break cd continue declare done echo esac exit false fi for getopts hash kill let printf pwd read',
    'return set shift test times trap true typeset ulimit umask unset wait',
  ].flatMap((line) => line.split(' ')),
);
/** After one of these, it cannot be told which programs a line needs, or where it finds them. */
const UNCERTAIN =
  /\|\||\(\(|\[\[|\(\s*\)|\bPATH=|(?:^|[\s;&|(])(?:if|case|while|until|command|type|which|eval|exec|alias|function|source|time|\.)\s/;

export function languageOf(program: string): Language | undefined {
  const name = program.replace(/^.*\//, '');
  return INTERPRETERS.find(([pattern]) => pattern.test(name))?.[1];
}

export interface MissingProgram {
  name: string;
  fault: 'not on the PATH' | 'no such file' | 'not executable';
}

/** Finds a program, or an interpreter's script, that a command is sure to need and that is not there. */
export function missingProgram(
  command: string | readonly string[],
  { cwd, env }: Omit<Surroundings, 'args'>,
): MissingProgram | undefined {
  // Windows has other rules for finding a program.
  if (process.platform === 'win32' || (typeof command === 'string' && UNCERTAIN.test(command))) return undefined;
  const isLine = typeof command === 'string';
  const commands = isLine
    ? new ShellReader({ env, args: [], folder: cwd }).read(command).commands.map(({ words }) => words)
    : [command];
  for (const [index, [program = '', script = '-']] of commands.entries()) {
    if (program === '' || !isPlain(program) || (isLine && BUILT_INS.has(program))) continue;
    // An earlier command may make a file, or change the folder in which it is looked for.
    const checksFiles = index === 0;
    if (!program.includes('/')) {
      const path = env.PATH ?? '/usr/local/bin:/usr/bin:/bin';
      const isFound = path.split(delimiter).some((folder) => faultOf(resolve(cwd, folder, program)) === undefined);
      if (!isFound && isKnownText(path)) return { name: program, fault: 'not on the PATH' };
    } else if (checksFiles) {
      const fault = faultOf(resolve(cwd, program));
      if (fault) return { name: program, fault };
    }
    const isScript =
      checksFiles && languageOf(program) !== undefined && /^[^-].*\.\w+$/.test(script) && isPlain(script);
    if (isScript && faultOf(resolve(cwd, script)) === 'no such file') return { name: script, fault: 'no such file' };
  }
  return undefined;
}

function isPlain(word: string): boolean {
  return isKnownText(word) && !/^~|[*?[]/.test(word);
}

function faultOf(path: string): MissingProgram['fault'] | undefined {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile() ? undefined : 'not executable';
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EACCES' ? 'not executable' : 'no such file';
  }
}
