import { dirname, join, resolve } from 'node:path';
import { COMPUTED, INPUT_PATH, isKnownText, type Surroundings, withoutFileScheme } from '../uses.js';
import type { Bindings, Node } from './bindings.js';

const INPUT_FIELDS = ['path', 'filename'];
const DEEPEST = 40;

/** Works out what text an expression of a bundle gives, without running it. */
export class Paths {
  private depth = 0;

  constructor(
    private readonly bindings: Bindings,
    private readonly surroundings: Surroundings,
  ) {}

  text(node: Node | undefined): string {
    if (node === undefined || this.depth > DEEPEST) return COMPUTED;
    this.depth += 1;
    const text = this.ofName(this.bindings.dottedName(node)) ?? this.evaluate(node);
    this.depth -= 1;
    return text;
  }

  private ofName(name: string): string | undefined {
    const { env, args } = this.surroundings;
    const [, variable] = /^process\.env\.([^.]+)$/.exec(name) ?? [];
    if (variable !== undefined) return env[variable] ?? '';
    const [, position] = /^process\.argv\.(\d+)$/.exec(name) ?? [];
    if (position !== undefined) return args[Number(position) - 2] ?? COMPUTED;
    return namesInputField(name) ? INPUT_PATH : undefined;
  }

  private evaluate(node: Node): string {
    switch (node.type) {
      case 'StringLiteral':
        return node.value;
      case 'Identifier': {
        const { value, keys } = this.bindings.of(node) ?? {};
        return keys?.length === 0 ? this.text(value) : COMPUTED;
      }
      case 'TemplateLiteral':
        return node.quasis
          .map(({ value, tail }, index) => `${value.cooked}${tail ? '' : this.text(node.expressions[index])}`)
          .join('');
      case 'BinaryExpression':
        return node.operator === '+' ? this.text(node.left) + this.text(node.right) : COMPUTED;
      case 'LogicalExpression':
        return node.operator === '&&' ? COMPUTED : this.text(node.left) || this.text(node.right);
      case 'MemberExpression':
        return this.ofMember(node.object, this.bindings.keyOf(node));
      case 'CallExpression':
      case 'NewExpression':
        return this.ofCall(this.bindings.dottedName(node.callee), node.arguments);
      default:
        return COMPUTED;
    }
  }

  private ofMember(holder: Node, key: string | undefined): string {
    if (key === 'pathname' || key === 'href') return this.text(holder);
    // The `fileIdentity` plugin has made `import.meta` into `__agac.file({ filename, dirname, url }).meta`.
    const isMeta = holder.type === 'MemberExpression' && this.bindings.keyOf(holder) === 'meta';
    const value = this.bindings.valueOf(isMeta ? holder.object : holder);
    const object = isMeta && value.type === 'CallExpression' ? value.arguments[0] : value;
    const properties = object?.type === 'ObjectExpression' ? object.properties : [];
    const property = properties.find((each) => each.type === 'ObjectProperty' && this.bindings.keyOf(each) === key);
    const text = property?.type === 'ObjectProperty' ? this.text(property.value) : COMPUTED;
    return text.startsWith('file:') ? decodeURI(withoutFileScheme(text)) : text;
  }

  private ofCall(name: string, operands: readonly Node[]): string {
    const { cwd } = this.surroundings;
    const texts = operands.map((operand) => this.text(operand));
    const [first = COMPUTED, base = ''] = texts;
    const folderOf = (path: string) => (isKnownText(path) ? dirname(path) : COMPUTED);
    if (name === 'process.cwd') return cwd;
    if (name === 'path.join') return join(...texts);
    if (name === 'path.resolve') return resolve(cwd, ...texts);
    if (name === 'path.dirname') return folderOf(first);
    if (name === 'URL' || name === 'url.URL') return resolve(base.endsWith('/') ? base : folderOf(base), first);
    return ['String', 'path.normalize', 'url.fileURLToPath'].includes(name) ? first : COMPUTED;
  }
}

export function namesInputField(dottedName: string): boolean {
  const [holder, field = ''] = dottedName.split('.').slice(-2);
  return holder === 'source' && INPUT_FIELDS.includes(field);
}
