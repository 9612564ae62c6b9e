import { COMPUTED, type Findings, isKnownText, type Surroundings, UNSEEN, type Uses, usesFrom } from '../uses.js';
import { Bindings, loadsModule, type Node } from './bindings.js';
import { namesInputField, Paths } from './paths.js';
import { parseStatements } from './syntax.js';

const FILE_CALL = /^(?:fs|fs-extra@.*?)\.(?:promises\.)?(\w+?)(?:Sync)?$/;
const READING = ['readFile', 'readJson', 'createReadStream', 'stat', 'lstat', 'exists', 'access'];
const WRITING = ['writeFile', 'writeJson', 'appendFile', 'createWriteStream', 'truncate', 'rm', 'unlink'];
const LISTING = ['readdir', 'opendir', 'glob'];
const FOLDER_PACKAGE = /^(?:glob|fast-glob|globby)@/;
const DATABASE = /^(?:better-sqlite3@|sqlite3?@|sqlite\.)/;
const PROGRAM = /^(?:child_process\.|execa@|zx@)/;
const SERVER =
  /^(?:fetch$|WebSocket$|(?:https?|http2|net|tls)\.(?:get|request|connect|createConnection)$|(?:axios|got|ky|undici|node-fetch|pg|postgres|mysql2?|mongodb|redis|ioredis|knex|@aws-sdk\/.*?|@prisma\/client)[@/])/;

/** Finds what the code of a bundle uses beside its input. */
export function findUses(code: string, surroundings: Surroundings): Uses {
  return usesFrom(new UseFinder(new Bindings(parseStatements(code, false)), surroundings).find(), surroundings);
}

class UseFinder {
  private readonly paths: Paths;
  private readonly found: Findings = {
    reads: [],
    writes: [],
    databases: [],
    variables: [],
    unseen: [],
    texts: [],
    namesInput: false,
    callsPackage: false,
  };

  constructor(
    private readonly bindings: Bindings,
    surroundings: Surroundings,
  ) {
    this.paths = new Paths(bindings, surroundings);
  }

  find(): Findings {
    for (const [node, parent] of this.bindings.parents) {
      if (node.type === 'StringLiteral') this.found.texts.push(node.value);
      if (node.type === 'TemplateElement') this.found.texts.push(node.value.raw);
      if ('callee' in node && 'arguments' in node) this.visitCall(node.callee, node.arguments);
      if (parent && isRead(node, parent)) this.visitName(this.bindings.dottedName(node), parent);
    }
    return this.found;
  }

  private visitName(name: string, parent: Node): void {
    if (namesInputField(name)) this.found.namesInput = true;
    const [, variable] = /^process\.env\.([^.]+)$/.exec(name) ?? [];
    if (variable !== undefined) this.found.variables.push(variable === '?' ? COMPUTED : variable);
    if (name !== 'process.env' || parent.type.endsWith('MemberExpression') || parent.type === 'VariableDeclarator')
      return;
    const isTest = parent.type === 'BinaryExpression' && parent.operator === 'in';
    this.found.variables.push(isTest ? this.paths.text(parent.left) : COMPUTED);
  }

  private visitCall(callee: Node, operands: readonly Node[]): void {
    const { found } = this;
    const name = this.bindings.dottedName(callee);
    const [first, second] = operands;
    const [, fileCall] = FILE_CALL.exec(name) ?? [];
    if (name.includes('@')) found.callsPackage = true;
    if (fileCall !== undefined) this.visitFileCall(fileCall, first, second);
    else if (SERVER.test(name)) found.unseen.push(UNSEEN.network);
    else if (PROGRAM.test(name)) found.unseen.push(UNSEEN.program);
    else if (FOLDER_PACKAGE.test(name)) found.unseen.push(UNSEEN.folder);
    else if (DATABASE.test(name) && first) found.databases.push(this.paths.text(first));
    else if (loadsModule(callee) && first) this.visitLoad(first);
    else if (name.includes('@') && /\.(?:read|load|open|parse)\w*$/.test(name)) {
      // A package's function may as well take a text, so it counts only where the argument is known.
      found.reads.push(...[this.paths.text(first)].filter(isKnownText));
    }
  }

  /** The bundle already holds each local file that is named outright, unless `createRequire` loads it. */
  private visitLoad(specifier: Node): void {
    if (specifier.type !== 'StringLiteral' || /^[./]/.test(specifier.value)) this.found.unseen.push(UNSEEN.code);
  }

  private visitFileCall(call: string, target: Node | undefined, flags: Node | undefined): void {
    const isStandardStream =
      target?.type === 'NumericLiteral' || (target && /^process\.std/.test(this.bindings.dottedName(target)));
    if (isStandardStream) return;
    const opensToWrite = call === 'open' && /[wa+]/.test(this.paths.text(flags));
    if (LISTING.includes(call)) this.found.unseen.push(UNSEEN.folder);
    else if (WRITING.includes(call) || opensToWrite) this.found.writes.push(this.paths.text(target));
    else if (READING.includes(call) || call === 'open') this.found.reads.push(this.paths.text(target));
  }
}

/** Says whether the node is a name or a member whose value is taken. */
function isRead(node: Node, parent: Node): boolean {
  if (node.type !== 'Identifier' && !node.type.endsWith('MemberExpression')) return false;
  if (parent.type.startsWith('Import') || ('id' in parent && parent.id === node)) return false;
  if (parent.type === 'AssignmentExpression') return parent.left !== node;
  if (!('computed' in parent) || parent.computed) return true;
  return 'property' in parent ? parent.property !== node : parent.key !== node;
}
