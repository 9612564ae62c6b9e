import { decodeHTMLStrict, decodeXML } from 'entities';
import type { Limits } from '../limits.js';
import { Unreadable } from '../reader.js';

const REFERENCE = /&([^\s&;<]+);/g;
const BUILT_IN = /^(?:#|(?:amp|lt|gt|quot|apos)$)/;
const DECLARATION = /<!ENTITY\s+([^\s%]\S*)\s+(?:"([^"]*)"|'([^']*)'|SYSTEM|PUBLIC)/g;

/** Expands the entities of one XML file. None is fetched, and all that they expand to counts against one limit. */
export class Entities {
  /** The value is undefined for an entity that names another file. */
  private readonly declared = new Map<string, string | undefined>();
  private readonly expanded = new Map<string, string>();
  private length = 0;

  constructor(
    doctype: string,
    private readonly limits: Limits,
  ) {
    for (const [, name = '', doubleQuoted, singleQuoted] of doctype.matchAll(DECLARATION)) {
      if (!this.declared.has(name)) this.declared.set(name, doubleQuoted ?? singleQuoted);
    }
  }

  decode(text: string, depth = 0): string {
    return text.replace(REFERENCE, (reference, name: string) => {
      if (BUILT_IN.test(name)) return decodeXML(reference);
      // Feeds use HTML's names without declaring them. Any other name stays as typed.
      return this.declared.has(name) ? this.expand(name, depth + 1) : decodeHTMLStrict(reference);
    });
  }

  private expand(name: string, depth: number): string {
    const { nesting, entityBytes } = this.limits;
    const written = this.declared.get(name);
    if (written === undefined) throw new Unreadable(`The entity &${name}; names another file, which is never fetched.`);
    if (depth > nesting.most) throw new Unreadable(nesting.refusal);
    const text = this.expanded.get(name) ?? this.decode(written, depth);
    this.expanded.set(name, text);
    this.length += text.length;
    if (this.length > entityBytes.most) throw new Unreadable(entityBytes.refusal);
    return text;
  }
}
