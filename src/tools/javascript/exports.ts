import { type Expression, nameOf, type Statement } from './syntax.js';

/** Holds where a node stands in its file, and the comments before it. */
type Syntax = Pick<Statement, 'loc' | 'leadingComments'>;
type ObjectLiteral = Extract<Expression, { type: 'ObjectExpression' }>;
type ImportStatement = Extract<Statement, { type: 'ImportDeclaration' }>;
type ExportStatement = Extract<Statement, { type: 'ExportNamedDeclaration' }>;

/** Holds what can be told about a value without running the file. */
export interface Value {
  /** This is false for what is plainly no function, such as a literal or a class. */
  maybeFunction: boolean;
  /** This variable or function holds the value. */
  name?: string;
  description?: string;
  /** The value is defined here. */
  at?: Syntax['loc'];
  /** This is set if the value comes from another module. */
  imported?: { source: string; name: string };
  literal?: ObjectLiteral;
}

export interface ModuleExports {
  /** The key is the export's name, which may be `default`. */
  values: Map<string, Value>;
  /** These are the sources of `export * from`. */
  starSources: string[];
}

const NOT_FUNCTIONS = /Literal$|^(?:Array|Object|Class|New|Unary|Binary)Expression$/;

/** Reads what an ES module or a CommonJS file exports. */
export function readExports(statements: Statement[]): ModuleExports {
  const reader = new ExportReader();
  // Functions and imports are hoisted, and an export may come before the variable that it names.
  for (const statement of statements) reader.declare(statement, statement);
  for (const statement of statements) reader.readExport(statement);
  return { values: reader.values, starSources: reader.starSources };
}

class ExportReader {
  readonly values = new Map<string, Value>();
  readonly starSources: string[] = [];
  private readonly variables = new Map<string, Value>();

  /** Notes the variables that a statement declares, and returns their names. */
  declare(statement: Statement, commented: Syntax): string[] {
    if (statement.type === 'ImportDeclaration') this.declareImports(statement);
    if (statement.type === 'ExportNamedDeclaration' && statement.declaration) {
      return this.declare(statement.declaration, statement);
    }
    if (statement.type === 'ExportDefaultDeclaration' && statement.declaration.type === 'FunctionDeclaration') {
      return this.declare(statement.declaration, statement);
    }
    if (statement.type === 'FunctionDeclaration' && statement.id) {
      return [this.bind(statement.id, { maybeFunction: true }, commented)];
    }
    if (statement.type === 'ClassDeclaration' && statement.id) {
      return [this.bind(statement.id, { maybeFunction: false }, commented)];
    }
    if (statement.type !== 'VariableDeclaration' || statement.declare) return [];
    return statement.declarations.flatMap(({ id, init }) => {
      const value = init ? this.evaluate(init) : { maybeFunction: true };
      if (id.type === 'Identifier') return [this.bind(id, value, commented)];
      if (id.type !== 'ObjectPattern') return [];
      return id.properties.flatMap((property) => {
        if (property.type !== 'ObjectProperty' || property.value.type !== 'Identifier') return [];
        const imported = value.imported && { source: value.imported.source, name: nameOf(property.key) };
        return [this.bind(property.value, { maybeFunction: true, imported }, property)];
      });
    });
  }

  readExport(statement: Statement): void {
    if (statement.type === 'ExportNamedDeclaration' && statement.exportKind !== 'type') this.readNamed(statement);
    if (statement.type === 'ExportAllDeclaration' && statement.exportKind !== 'type') {
      this.starSources.push(statement.source.value);
    }
    if (statement.type === 'ExportDefaultDeclaration') {
      const { declaration } = statement;
      if (declaration.type === 'FunctionDeclaration') {
        this.add('default', { maybeFunction: true, name: declaration.id?.name, at: declaration.id?.loc }, statement);
      } else if (!/Declar/.test(declaration.type)) {
        this.add('default', this.evaluate(declaration as Expression), statement);
      }
    }
    if (statement.type === 'ExpressionStatement') this.readAssignment(statement.expression, statement);
  }

  private readNamed(statement: ExportStatement): void {
    for (const name of this.declare(statement, statement)) this.add(name, this.variables.get(name), statement);
    for (const specifier of statement.specifiers) {
      if (specifier.type !== 'ExportSpecifier' || specifier.exportKind === 'type') continue;
      const name = nameOf(specifier.local);
      const value = statement.source
        ? { maybeFunction: true, imported: { source: statement.source.value, name } }
        : this.variables.get(name);
      this.add(nameOf(specifier.exported), value, specifier);
    }
  }

  private readAssignment(expression: Expression, statement: Statement): void {
    if (expression.type !== 'AssignmentExpression') return;
    this.readAssignment(expression.right, statement);
    const target = dottedName(expression.left as Expression);
    const property = /^(?:module\.)?exports\.([^.]+)$/.exec(target)?.[1];
    if (property === undefined && target !== 'module.exports') return;
    const value = this.evaluate(expression.right);
    if (property !== undefined) this.add(property, value, statement);
    else if (value.literal === undefined) this.add('default', value, statement);
    else for (const [name, member, at] of this.membersOf(value.literal)) this.add(name, member, at);
  }

  private membersOf(literal: ObjectLiteral): [string, Value, Syntax][] {
    return literal.properties.flatMap((property): [string, Value, Syntax][] => {
      if (property.type === 'SpreadElement' || property.computed) return [];
      const isMethod = property.type === 'ObjectMethod';
      const value = isMethod ? { maybeFunction: true } : this.evaluate(property.value as Expression);
      return [[nameOf(property.key), value, property]];
    });
  }

  private declareImports(statement: ImportStatement): void {
    if (statement.importKind === 'type') return;
    for (const specifier of statement.specifiers) {
      if (specifier.type === 'ImportNamespaceSpecifier') continue;
      const name = specifier.type === 'ImportSpecifier' ? nameOf(specifier.imported) : 'default';
      const imported = { source: statement.source.value, name };
      this.bind(specifier.local, { maybeFunction: true, imported }, specifier);
    }
  }

  private evaluate(node: Expression): Value {
    if (node.type === 'TSAsExpression' || node.type === 'TSSatisfiesExpression') return this.evaluate(node.expression);
    if (node.type === 'AssignmentExpression') return this.evaluate(node.right);
    if (node.type === 'Identifier') return this.variables.get(node.name) ?? { maybeFunction: true, name: node.name };
    if (node.type === 'FunctionExpression') return { maybeFunction: true, name: node.id?.name };
    if (node.type === 'ObjectExpression') return { maybeFunction: false, literal: node };
    if (node.type !== 'CallExpression') return { maybeFunction: !NOT_FUNCTIONS.test(node.type) };

    const [argument] = node.arguments as Expression[];
    const callee = dottedName(node.callee as Expression);
    if (callee === 'require' && argument?.type === 'StringLiteral') {
      return { maybeFunction: true, imported: { source: argument.value, name: 'default' } };
    }
    const isDefineTool = /\bdefineTool$/.test(this.variables.get(callee)?.imported?.name ?? callee);
    if (!isDefineTool || argument === undefined) return { maybeFunction: true };
    const { name, description, literal } = this.evaluate(argument);
    return literal
      ? { maybeFunction: true, description: descriptionIn(literal) }
      : { maybeFunction: true, name, description };
  }

  private bind(id: Syntax & { name: string }, value: Value, commented: Syntax): string {
    const description = value.description ?? docComment(commented);
    this.variables.set(id.name, { ...value, name: id.name, at: id.loc, description });
    return id.name;
  }

  private add(name: string, value: Value | undefined, syntax: Syntax): void {
    if (value === undefined) return;
    const description = value.description ?? docComment(syntax);
    this.values.set(name, { ...value, at: value.at ?? syntax.loc, description });
  }
}

/** Spells out a chain of names such as `module.exports.clean`. Returns an empty string for any other expression. */
function dottedName(node: Expression): string {
  if (node.type === 'Identifier') return node.name;
  if (node.type !== 'MemberExpression' || (node.computed && node.property.type !== 'StringLiteral')) return '';
  return `${dottedName(node.object as Expression)}.${nameOf(node.property)}`;
}

function descriptionIn(literal: ObjectLiteral): string | undefined {
  for (const property of literal.properties) {
    if (property.type !== 'ObjectProperty' || nameOf(property.key) !== 'description') continue;
    const { value } = property;
    if (value.type === 'StringLiteral') return value.value;
    if (value.type === 'TemplateLiteral' && value.expressions.length === 0) return value.quasis[0]?.value.cooked;
  }
  return undefined;
}

/** Returns the first paragraph of the doc comment before a node, on one line. */
function docComment(syntax: Syntax): string | undefined {
  const comment = syntax.leadingComments?.at(-1);
  if (comment?.type !== 'CommentBlock' || !comment.value.startsWith('*')) return undefined;
  const text = comment.value.replace(/^[ \t]*\*/gm, '').trim();
  const [paragraph = ''] = text.split(/\n\s*\n|^\s*@/m);
  return paragraph.replace(/\s+/g, ' ').trim() || undefined;
}
