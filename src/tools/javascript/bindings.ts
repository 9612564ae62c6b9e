import type { Node } from '@babel/types';
import { nameOf } from './syntax.js';

export type { Node };

const DEEPEST = 40;
const GLOBAL_HOLDER = /^(?:globalThis|global)\./;

/** A name stands for what `keys` lead to in a value, or in a module. With neither, it is a parameter or it changes. */
interface Binding {
  value?: Node;
  module?: string;
  keys: string[];
}

interface Scope {
  names: Map<string, Binding>;
  outer?: Scope;
}

/** Knows what each name of a bundle stands for. Only functions count as scopes. */
export class Bindings {
  /** Maps each node of the bundle to the node that holds it. */
  readonly parents = new Map<Node, Node | undefined>();
  private readonly scopes = new Map<Node, Scope>();

  constructor(statements: readonly Node[]) {
    const top: Scope = { names: new Map() };
    for (const statement of statements) this.visit(statement, undefined, top);
    for (const node of this.parents.keys()) {
      const binding = node.type === 'AssignmentExpression' ? this.of(node.left) : undefined;
      if (binding) binding.value = undefined;
    }
  }

  of(node: Node): Binding | undefined {
    if (node.type !== 'Identifier') return undefined;
    for (let scope = this.scopes.get(node); scope; scope = scope.outer) {
      if (scope.names.has(node.name)) return scope.names.get(node.name);
    }
    return undefined;
  }

  /** Gives the expression that a name was set to, or else the node itself. */
  valueOf(node: Node): Node {
    const { value, keys } = this.of(node) ?? {};
    return value && keys?.length === 0 ? value : node;
  }

  /** Gives the key of a member or a property, if it is written out. */
  keyOf(node: Node): string | undefined {
    if (!('computed' in node)) return undefined;
    const written = 'property' in node ? node.property : node.key;
    if (written.type === 'Identifier' && !node.computed) return written.name;
    const key = this.valueOf(written);
    return key.type === 'StringLiteral' || key.type === 'NumericLiteral' ? String(key.value) : undefined;
  }

  /**
   * Gives a name such as `fs.readFileSync`, however it was imported or taken apart. A name that starts at a package
   * holds its `@version`, and `?` stands for what is not known.
   */
  dottedName(node: Node, depth = 0): string {
    if (depth > DEEPEST) return '?';
    const inner = (part: Node) => this.dottedName(part, depth + 1);
    switch (node.type) {
      case 'Identifier': {
        const binding = this.of(node);
        if (binding === undefined) return node.name;
        const { value, module, keys } = binding;
        if (keys.length === 0 && !value && !module) return `?.${node.name}`;
        return [module ?? (value ? inner(value) : '?'), ...keys].join('.');
      }
      case 'MemberExpression':
      case 'OptionalMemberExpression':
        return `${inner(node.object)}.${this.keyOf(node) ?? '?'}`.replace(GLOBAL_HOLDER, '');
      case 'AwaitExpression':
        return inner(node.argument);
      case 'CallExpression': {
        const [first] = node.arguments;
        return loadsModule(node.callee) && first?.type === 'StringLiteral' ? moduleName(first.value) : '?';
      }
      default:
        return '?';
    }
  }

  private visit(node: Node, parent: Node | undefined, outer: Scope): void {
    const scope = 'params' in node ? { names: new Map(), outer } : outer;
    this.parents.set(node, parent);
    this.scopes.set(node, scope);
    if ('params' in node) for (const parameter of node.params) this.declare(parameter, { keys: [] }, scope);
    if (node.type === 'VariableDeclarator') this.declare(node.id, { value: node.init ?? undefined, keys: [] }, scope);
    if (node.type === 'FunctionDeclaration' && node.id) this.declare(node.id, { keys: [] }, outer);
    if (node.type === 'ImportDeclaration') {
      for (const specifier of node.specifiers) {
        const keys = specifier.type === 'ImportSpecifier' ? [nameOf(specifier.imported)] : [];
        this.declare(specifier.local, { module: moduleName(node.source.value), keys }, scope);
      }
    }
    for (const [key, held] of Object.entries(node)) {
      if (key.endsWith('Comments')) continue;
      for (const child of [held].flat()) if (typeof child?.type === 'string') this.visit(child, node, scope);
    }
  }

  private declare(pattern: Node, binding: Binding, scope: Scope): void {
    if (pattern.type === 'Identifier') {
      scope.names.set(pattern.name, scope.names.has(pattern.name) ? { keys: [] } : binding);
    } else if (pattern.type === 'AssignmentPattern') {
      this.declare(pattern.left, binding, scope);
    } else if (pattern.type === 'ObjectPattern') {
      for (const property of pattern.properties) {
        const inner = property.type === 'ObjectProperty' ? property.value : property.argument;
        this.declare(inner, { ...binding, keys: [...binding.keys, this.keyOf(property) ?? '?'] }, scope);
      }
    } else if (pattern.type === 'ArrayPattern') {
      for (const [index, element] of pattern.elements.entries()) {
        if (element) this.declare(element, { ...binding, keys: [...binding.keys, String(index)] }, scope);
      }
    }
  }
}

export function loadsModule(callee: Node): boolean {
  return callee.type === 'Import' || (callee.type === 'Identifier' && /^(?:__)?require\d*$/.test(callee.name));
}

function moduleName(specifier: string): string {
  return specifier.replace(/^node:/, '').replace(/^fs\/promises$/, 'fs');
}
