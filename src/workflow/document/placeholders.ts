import { parseChecked } from '../language/template/check.js';
import { errorAt, type TemplateText } from '../language/template/source.js';
import { sliceText } from '../language/template/syntax/text.js';
import { mapBodies } from '../language/template/syntax/traverse.js';
import type { Statement, Text } from '../language/template/syntax/tree.js';
import type { TemplateError } from '../language/template/types.js';
import { asWritten } from './given-text.js';

// While the YAML is parsed, a placeholder stands for each tag that waits. The text between the tags stays in place,
// so YAML's own rules take care of its indentation, folding and escapes. Afterwards the template is put together again.

export type Placeholder =
  /** A literal is text that YAML must not see. It may hold further placeholders. */
  | { kind: 'literal'; text: string }
  /** A delimiter is the start of a tag inside `raw`. */
  | { kind: 'delimiter'; text: string }
  /** A fragment is a block that writes whole list items or map entries, and is parsed once it is rendered. */
  | { kind: 'fragment'; statement: Statement }
  /** `trims` is a `-%}` that has yet to take effect. */
  | { kind: 'single' | 'open' | 'else' | 'close'; statement: Statement; trims?: boolean };

// The marks are noncharacters, which Unicode reserves for a program's own use.
const MARK = /\uFDD0(\d+)\uFDD1/g;
const INERT_BRACE = '\uFDD2';

/** Makes a key or a value fit to be quoted in a message. */
export function withoutMarks(text: string): string {
  return asWritten(text.replace(MARK, '{{ … }}'));
}

export class Placeholders {
  private readonly all: Placeholder[] = [];

  /** Returns the mark that stands for the placeholder in the YAML. */
  add(placeholder: Placeholder): string {
    return `\uFDD0${this.all.push(placeholder) - 1}\uFDD1`;
  }

  in(text: string): Placeholder[] {
    return [...text.matchAll(MARK)].flatMap(([, index]) => this.all[Number(index)] ?? []);
  }

  /** Puts back the text that was kept from YAML, for a message or for a field in which `raw` is only text. */
  restore(text: string, kinds: readonly Placeholder['kind'][] = ['literal', 'delimiter']): string {
    return text.replace(MARK, (mark, index) => {
      const placeholder = this.all[Number(index)];
      return placeholder && 'text' in placeholder && kinds.includes(placeholder.kind)
        ? this.restore(placeholder.text, kinds)
        : mark;
    });
  }

  /** Rebuilds the template that a YAML string stands for. `makeSource` gives positions to its text. */
  assemble(
    marked: string,
    raw: 'text' | 'template',
    makeSource: (text: string) => TemplateText,
  ): { body?: Statement[]; problems: TemplateError[] } {
    const text = this.restore(marked, ['literal']);
    const isParsed = raw === 'template' && this.in(text).some(({ kind }) => kind === 'delimiter');
    const source = makeSource(this.restore(isParsed ? text.replace(/\{(?=[{%#])/g, INERT_BRACE) : text));
    const span = { source, start: 0, end: source.text.length };
    const { body, problems } = isParsed
      ? parseChecked(source)
      : { body: [{ kind: 'text', text: source.text, span, verbatim: true } satisfies Text], problems: [] };
    if (body === undefined) return { problems };

    const unused = new Set(this.in(source.text));
    const nested = this.nest(body, unused);
    if (unused.size === 0) return { body: nested, problems };
    const hint = 'Quote a value that holds " #". Open and close a block on the same side of any {% raw %}.';
    const [stray] = [...unused].flatMap((placeholder) => ('statement' in placeholder ? [placeholder.statement] : []));
    return { problems: [...problems, errorAt(stray?.span ?? span, 'This tag is cut off from its block.', hint)] };
  }

  /** Replaces the placeholders in one body by their statements, and removes each replaced one from `unused`. */
  private nest(body: readonly Statement[], unused: Set<Placeholder>): Statement[] {
    const outermost: Statement[] = [];
    const open: { tags: Placeholder[]; statement: Statement; bodies: Statement[][] }[] = [];
    const current = () => open.at(-1)?.bodies.at(-1) ?? outermost;
    let trims = false;

    for (const part of body.flatMap((statement) => this.split(statement, unused))) {
      if ('span' in part) {
        const skipped = trims && part.kind === 'text' ? part.text.length - part.text.trimStart().length : 0;
        current().push(part.kind === 'text' ? sliceText(part, skipped, part.text.length) : part);
        trims = false;
        continue;
      }
      if (!('statement' in part)) continue;
      trims = part.kind !== 'fragment' && part.trims === true;
      const block = open.at(-1);
      if (part.kind === 'open') {
        open.push({ tags: [part], statement: part.statement, bodies: [[]] });
      } else if (part.kind === 'single' || part.kind === 'fragment') {
        current().push(part.statement);
        unused.delete(part);
      } else if (block?.statement === part.statement && part.kind === 'else') {
        block.tags.push(part);
        block.bodies.push([]);
      } else if (block?.statement === part.statement) {
        open.pop();
        current().push(mapBodies(block.statement, (_body, index) => block.bodies[index] ?? []));
        for (const tag of [...block.tags, part]) unused.delete(tag);
      }
    }
    return outermost;
  }

  private split(statement: Statement, unused: Set<Placeholder>): (Statement | Placeholder)[] {
    if (statement.kind !== 'text') return [mapBodies(statement, (body) => this.nest(body, unused))];
    const whole = { ...statement, text: statement.text.replaceAll(INERT_BRACE, '{') };
    const parts: (Statement | Placeholder)[] = [];
    let position = 0;
    for (const mark of whole.text.matchAll(MARK)) {
      parts.push(sliceText(whole, position, mark.index), ...this.in(mark[0]));
      position = mark.index + mark[0].length;
    }
    return [...parts, sliceText(whole, position, whole.text.length)];
  }
}
