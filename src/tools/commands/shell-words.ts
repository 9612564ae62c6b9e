// Splits shell code into commands and words. It is no full parser: what it cannot tell comes out as `COMPUTED`.

import { COMPUTED, INPUT_PATH } from '../uses.js';

export const NAMES_INPUT = /\bsource\W{1,4}(?:path|filename)\b/;

const TOKEN = /[ \t]+|\\\n|#.*|<<-?[ \t]*(\S+)|\d*[<>]&[\d-]+|&?\d*>>?\|?|<|&&|\|\||;;|[;&|()\n]/y;
const VARIABLE = /\$(?:([A-Za-z_]\w*|[\d@*#?$!-])|\{(\w+)(?::?[-=?]([^{}]*))?\}|\{[#!]?(\w+)[^}]*\})/y;
const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;
const OWN_FOLDER = /^(?:cd\s+"?\$\()?dirname\s+(?:--\s+)?"?\$\{?(?:0|BASH_SOURCE)/;
const KEYWORDS = ['if', 'then', 'elif', 'else', 'while', 'until', 'do', '!', '{', '}', 'export', 'local', 'readonly'];

export interface ShellCommand {
  words: string[];
  /** These files are redirected to its input, and from its output. */
  reads: string[];
  writes: string[];
  /** Holds the text of its here-document. */
  given?: string;
  /** Holds the variables that the code has set by then. */
  assigned: Record<string, string>;
}

interface Shell {
  env: Readonly<Record<string, string | undefined>>;
  /** These are `$0`, `$1` and so on. */
  args: readonly string[];
  /** The folder of the script's file. */
  folder: string;
}

export class ShellReader {
  readonly commands: ShellCommand[] = [];
  /** Lists the variables that are read before the code has set them. */
  readonly variables: string[] = [];
  private readonly assigned: Record<string, string> = {};

  constructor(private readonly shell: Shell) {}

  read(text: string): this {
    const cursor = { text, at: 0 };
    let command = this.newCommand();
    let target: 'words' | 'reads' | 'writes' = 'words';
    let document: { of: ShellCommand; end: string } | undefined;
    while (cursor.at < text.length) {
      const [token, end] = take(TOKEN, cursor) ?? [];
      if (token === undefined) {
        this.add(command, target, this.word(cursor));
        target = 'words';
      } else if (end !== undefined) {
        document = { of: command, end };
      } else if (token === '<' || /^[&\d]*>[>|]*$/.test(token)) {
        target = token === '<' ? 'reads' : 'writes';
      } else if (/^[;&|()\n]+$/.test(token)) {
        if (token === '\n' && document) document.of.given = this.hereDocument(cursor, document.end);
        if (token === '\n') document = undefined;
        this.finish(command);
        command = this.newCommand();
      }
    }
    this.finish(command);
    return this;
  }

  private newCommand(): ShellCommand {
    return { words: [], reads: [], writes: [], assigned: {} };
  }

  private add(command: ShellCommand, target: 'words' | 'reads' | 'writes', word: string): void {
    const isFirst = target === 'words' && command.words.length === 0;
    const [, name, value = ''] = (isFirst && ASSIGNMENT.exec(word)) || [];
    if (name !== undefined) this.assigned[name] = value;
    else if (!(isFirst && KEYWORDS.includes(word))) command[target].push(word);
  }

  private finish(command: ShellCommand): void {
    const [program, ...operands] = command.words;
    if (program === 'read') for (const name of operands) this.assigned[name] = COMPUTED;
    if (program === 'for') this.assigned[operands[0] ?? ''] = COMPUTED;
    if (program !== undefined || command.reads.length > 0)
      this.commands.push({ ...command, assigned: { ...this.assigned } });
  }

  private hereDocument(cursor: Cursor, end: string): string {
    const lines = cursor.text.slice(cursor.at).split('\n');
    const last = lines.findIndex((line) => line.trim() === end.replace(/["'\\]/g, ''));
    const body = lines.slice(0, last < 0 ? undefined : last).join('\n');
    cursor.at += body.length + (lines[last]?.length ?? 0) + 1;
    return /["'\\]/.test(end) ? body : this.expanded({ text: body, at: 0 }, undefined);
  }

  private word(cursor: Cursor): string {
    let word = '';
    while (cursor.at < cursor.text.length && !/[ \t\n;&|()<>]/.test(cursor.text.charAt(cursor.at))) {
      const [, quoted] = take(/'([^']*)'?/y, cursor) ?? [];
      if (quoted !== undefined) word += quoted;
      else if (take(/"/y, cursor)) word += this.expanded(cursor, '"');
      else word += take(/\\(.)/sy, cursor)?.[1] ?? this.part(cursor);
    }
    return word;
  }

  private expanded(cursor: Cursor, closing: string | undefined): string {
    let text = '';
    while (cursor.at < cursor.text.length && cursor.text[cursor.at] !== closing)
      text += take(/\\([$`"\\])/y, cursor)?.[1] ?? this.part(cursor);
    cursor.at += 1;
    return text;
  }

  /** Reads one expansion, or else one character. */
  private part(cursor: Cursor): string {
    const inner = take(/`([^`]*)`/y, cursor)?.[1] ?? (take(/\$\(/y, cursor) && upToClosing(cursor));
    if (typeof inner === 'string') {
      if (OWN_FOLDER.test(inner)) return this.shell.folder;
      if (!inner.startsWith('(')) this.read(inner);
      return NAMES_INPUT.test(inner) ? INPUT_PATH : COMPUTED;
    }
    const [written, bare, braced, fallback = '', altered] = take(VARIABLE, cursor) ?? [];
    if (written === undefined) return cursor.text.charAt(cursor.at++);
    const value = this.valueOf((bare ?? braced ?? altered) as string);
    return altered === undefined ? value || fallback : COMPUTED;
  }

  private valueOf(name: string): string {
    if (/^\d+$/.test(name)) return this.shell.args[Number(name)] ?? '';
    if (!/^\w/.test(name)) return COMPUTED;
    if (Object.hasOwn(this.assigned, name)) return this.assigned[name] as string;
    this.variables.push(name);
    return this.shell.env[name] ?? '';
  }
}

interface Cursor {
  readonly text: string;
  at: number;
}

function take(pattern: RegExp, cursor: Cursor): RegExpExecArray | null {
  pattern.lastIndex = cursor.at;
  const match = pattern.exec(cursor.text);
  if (match) cursor.at = pattern.lastIndex;
  return match;
}

function upToClosing(cursor: Cursor): string {
  const start = cursor.at;
  for (let depth = 1; depth > 0 && cursor.at < cursor.text.length; ) {
    const [piece] = take(/'[^']*'|\\.|./sy, cursor) as RegExpExecArray;
    if (piece === '(') depth += 1;
    if (piece === ')') depth -= 1;
  }
  return cursor.text.slice(start, cursor.at - 1);
}
