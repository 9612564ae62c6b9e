import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { isInside } from '../../base/inside.js';
import { kindOfPath } from '../path-kind.js';
import type { Environment } from '../program.js';
import { scanPythonScript } from '../python/scanner.js';
import {
  addUses,
  CHANGING_SQL,
  COMPUTED,
  INPUT_PATH,
  isKnownText,
  noUses,
  type Surroundings,
  UNSEEN,
  type Uses,
  withoutFileScheme,
} from '../uses.js';
import { type Language, languageOf } from './programs.js';
import { NAMES_INPUT, type ShellCommand, ShellReader } from './shell-words.js';

const WRAPPERS = /^(?:env|exec|time|nice|nohup|timeout|stdbuf|uv|poetry|pipenv|npx|run)$/;
const READS_NO_FILE = /^(?:echo|printf|sleep|tr|basename|dirname|exit|set|read|for|case|trap|seq|expr)$/;
const WRITERS = /^(?:tee|touch|rm|rmdir|mkdir|mkfifo|mv)$/;
const READERS = /^(?:cat|wc|stat|file|base64|(?:md5|sha\d+)sum|pdfinfo|pdftotext|tesseract|identify|exiftool|unzip)$/;
const CLIENTS = /^(?:curl|wget|psql|mysql|mariadb|mongosh|redis-cli|ssh|scp|rsync|aws|gcloud|gsutil|az|gh|kubectl)$/;
const RUNNERS = /^(?:git|make|npm|yarn|pnpm|docker|go|cargo|xargs|eval)$/;
const NAMED_VARIABLE = /(?:\benv\.|\$ENV[.{]|\bENV(?:IRON)?\[["']|\bgetenv\(["'])([A-Za-z_]\w*)/g;
const MAY_USE_MORE =
  /\b(?:require\w*|import|include|source|load|library|use|open|fopen|File|IO|read\w*|file_get_contents|system)\b/;
const INLINE_FLAG = {
  python: /^-\w*c$/,
  shell: /^-\w*c$/,
  javascript: /^(?:-[ep]|--eval|--print)$/,
  other: /^-\w*[er]$/,
};
const EXTENSIONS: Record<string, Language> = { '.py': 'python', '.sh': 'shell' };
const HEAD_BYTES = 200;

interface Script {
  path: string;
  /** With `text`, the script was written into a command, and no file has its path. */
  text?: string;
}

/** Finds what a command uses, and follows it into the scripts that it starts. `env` is what the command will see. */
export async function usesOfCommand(
  command: string | readonly string[],
  place: { root: string; env: Environment; ownEnv: Environment },
): Promise<Uses> {
  const finder = new CommandFinder(place.root, place.ownEnv);
  const surroundings = { cwd: place.root, env: place.env, args: [] };
  if (typeof command === 'string') await finder.shell({ path: join(place.root, 'sh'), text: command }, surroundings);
  else await finder.command({ words: [...command], reads: [], writes: [], assigned: {} }, surroundings);
  return finder.uses;
}

class CommandFinder {
  readonly uses = noUses();
  /** Scripts may start one another in a circle. */
  private readonly open = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly ownEnv: Environment,
  ) {}

  async shell({ path, text = readFileSync(path, 'utf8') }: Script, { cwd, env, args }: Surroundings): Promise<void> {
    const { commands, variables } = new ShellReader({ env, args: [path, ...args], folder: dirname(path) }).read(text);
    this.uses.variables.push(...variables);
    let folder = cwd;
    for (const command of commands) {
      const [program, operand = ''] = command.words;
      if (program === 'cd') folder = resolve(folder, operand);
      else await this.command(command, { cwd: folder, env: { ...env, ...command.assigned }, args: [] });
    }
    if (NAMES_INPUT.test(text) && !this.uses.reads.every(isKnownText)) this.uses.mayOpenInput = true;
  }

  async command({ words, reads, writes, given }: ShellCommand, surroundings: Surroundings): Promise<void> {
    const { uses } = this;
    const at = (word: string) => resolve(surroundings.cwd, word);
    uses.reads.push(...reads.map(at));
    uses.writes.push(...writes.map(at));
    const [program = '', ...operands] = withoutWrappers(words);
    const name = basename(program);
    const language = languageOf(program);
    const isSourced = name === '.' || name === 'source';
    if (program === '') return;
    if (!isKnownText(program)) uses.unseen.push(UNSEEN.program);
    else if (isSourced) await this.source(at(operands[0] ?? ''), surroundings);
    else if (language) await this.interpret(language, operands, given, surroundings);
    else if (WRITERS.test(name)) uses.writes.push(...operands.map(at));
    else if (name === 'printenv') uses.variables.push(...operands);
    else if (!READS_NO_FILE.test(name)) await this.program(program, operands, given, surroundings);
  }

  /** The variables of `.env` count one by one, so that a new key runs nothing again. */
  private async source(path: string, surroundings: Surroundings): Promise<void> {
    if (path !== join(this.root, '.env')) await this.script('shell', { path }, surroundings);
  }

  private async interpret(
    language: Language,
    operands: readonly string[],
    given: string | undefined,
    surroundings: Surroundings,
  ): Promise<void> {
    const { cwd } = surroundings;
    const isFlag = (word: string) => INLINE_FLAG[language].test(word) || (language === 'python' && word === '-m');
    const position = operands.findIndex(
      (word) => isFlag(word) || word === '-' || !isKnownText(word) || kindOfPath(resolve(cwd, word)) === 'file',
    );
    const [first = '-', ...rest] = position < 0 ? [] : operands.slice(position);
    const script: Script = { path: resolve(cwd, first) };
    if (first === '-') script.text = given ?? '';
    if (isFlag(first)) script.text = rest.shift() ?? '';
    if (first === '-m') script.text = `import ${script.text}.__main__`;
    // After `sh -c`, the first further word is the script's own name.
    const ownName = language === 'shell' && isFlag(first) ? rest.shift() : undefined;
    if (ownName !== undefined) script.text = script.text?.replace(/\$0\b|\$\{0\}/g, () => ownName);
    this.operands('', rest, cwd);
    await this.script(language, script, { ...surroundings, args: rest });
  }

  private async program(
    program: string,
    operands: string[],
    given: string | undefined,
    surroundings: Surroundings,
  ): Promise<void> {
    const { uses } = this;
    const { cwd, env } = surroundings;
    const name = basename(program);
    const text = [...operands, given].join(' ');
    uses.variables.push(...variablesNamedIn(text));
    if (CLIENTS.test(name)) uses.unseen.push(UNSEEN.network);
    if (RUNNERS.test(name)) uses.unseen.push(`runs ${name}`);
    if (name === 'ls' || name === 'find') uses.unseen.push(UNSEEN.folder);
    if (name === 'cp') uses.writes.push(resolve(cwd, operands.at(-1) ?? ''));
    if (name === 'sqlite3' && CHANGING_SQL.test(text)) uses.unseen.push(UNSEEN.database);
    else this.operands(name, operands, cwd);

    const folders = program.includes('/')
      ? [cwd]
      : (env.PATH ?? '').split(':').filter((folder) => isInside(this.root, resolve(cwd, folder)));
    const path = folders.map((folder) => resolve(cwd, folder, program)).find((each) => kindOfPath(each) === 'file');
    // What is installed counts no more than a package does.
    if (
      path === undefined ||
      /^\/(?:usr|bin|sbin|opt|nix)\/|\/(?:node_modules|\.?venv)\//.test(path.replace(this.root, '.'))
    )
      return;
    const language = languageOfFile(path);
    if (language) await this.script(language, { path }, { ...surroundings, args: operands });
    else uses.code.push(path);
  }

  private operands(program: string, operands: readonly string[], cwd: string): void {
    const { uses } = this;
    for (const [index, operand] of operands.entries()) {
      const word = withoutFileScheme(operand.replace(/^--?[\w-]+=|^@/, ''));
      const path = resolve(cwd, word);
      const isOutput = /^--out/.test(operand) || /^(?:-o|--out[\w-]*)$/.test(operands[index - 1] ?? '');
      if (word === '' || word.startsWith('-')) continue;
      if (isOutput) uses.writes.push(path);
      else if (kindOfPath(path) === 'file' || word.endsWith(INPUT_PATH)) uses.reads.push(path);
      else if (!isKnownText(word) && (READERS.test(program) || looksLikePath(word, cwd))) uses.reads.push(COMPUTED);
      else if (isFolderOrPattern(word, cwd) && program !== '') uses.unseen.push(UNSEEN.folder);
    }
  }

  private async script(language: Language, script: Script, surroundings: Surroundings): Promise<void> {
    const { uses } = this;
    const { path, text } = script;
    if (text === undefined && kindOfPath(path) !== 'file') return void uses.unseen.push(UNSEEN.code);
    if (this.open.has(text ?? path)) return;
    this.open.add(text ?? path);
    if (text === undefined) uses.code.push(path);
    if (language === 'shell') await this.shell(script, surroundings);
    else
      addUses(
        uses,
        fromFolder((await this.scan(language, script, surroundings)) ?? roughUses(script), surroundings.cwd),
      );
    this.open.delete(text ?? path);
  }

  private async scan(language: Language, script: Script, surroundings: Surroundings): Promise<Uses | undefined> {
    if (language === 'python') return scanPythonScript(script, surroundings, this.ownEnv);
    if (language !== 'javascript') return undefined;
    const { JavaScriptCompiler } = await import('../javascript/compiler.js');
    // After `node -e`, the arguments start one place earlier.
    const args = script.text === undefined ? surroundings.args : [];
    return new JavaScriptCompiler(this.root, surroundings.env).scanScript(script, { ...surroundings, args });
  }
}

function withoutWrappers(words: readonly string[]): readonly string[] {
  if (!WRAPPERS.test(basename(words[0] ?? ''))) return words;
  const start = words.findIndex((word) => !WRAPPERS.test(basename(word)) && !/^-|^[\d.]+[smh]?$|^\w+=/.test(word));
  return start < 0 ? [] : words.slice(start);
}

/** Gives undefined for a compiled program. */
function languageOfFile(path: string): Language | undefined {
  const head = Buffer.alloc(HEAD_BYTES);
  const descriptor = openSync(path, 'r');
  const text = head.toString('latin1', 0, readSync(descriptor, head));
  closeSync(descriptor);
  const [, line] = /^#!(.*)/.exec(text) ?? [];
  if (line !== undefined) return languageOf(withoutWrappers(line.trim().split(/\s+/))[0] ?? '') ?? 'other';
  return text.includes('\0') ? undefined : (EXTENSIONS[extname(path)] ?? 'shell');
}

/** Serves code in a language for which there is no reader here. */
function roughUses({ path, text = readFileSync(path, 'utf8') }: Script): Uses {
  const mayUseMore = MAY_USE_MORE.test(text);
  return {
    ...noUses(),
    variables: variablesNamedIn(text),
    unseen: mayUseMore ? ['may load files in code that agac cannot read'] : [],
    mayOpenInput: mayUseMore && NAMES_INPUT.test(text),
  };
}

function variablesNamedIn(text: string): string[] {
  return [...text.matchAll(NAMED_VARIABLE)].map(([, name]) => name as string);
}

function fromFolder(uses: Uses, cwd: string): Uses {
  const absolute = (paths: string[]) => paths.map((path) => resolve(cwd, path));
  return { ...uses, reads: absolute(uses.reads), writes: absolute(uses.writes) };
}

function looksLikePath(word: string, cwd: string): boolean {
  if (/\s/.test(word)) return false;
  return /\.[a-z]\w{1,6}$/.test(word) || (word.includes('/') && kindOfPath(resolve(cwd, dirname(word))) === 'folder');
}

/** A lone dot is more often a filter of jq than a folder. */
function isFolderOrPattern(word: string, cwd: string): boolean {
  if (!/\w/.test(word)) return false;
  if (/^[\w./-]*\*[\w.*-]*$/.test(word))
    return /\/|\*\.\w+$/.test(word) && kindOfPath(resolve(cwd, dirname(word))) === 'folder';
  return kindOfPath(resolve(cwd, word)) === 'folder';
}
