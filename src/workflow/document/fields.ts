import { isScalar } from 'yaml';
import { Diagnostics, type Location } from '../../base/diagnostic.js';
import { isJsonObject, type Json, type JsonObject, setField } from '../../base/json.js';
import { parseChecked } from '../language/template/check.js';
import { compileTemplate } from '../language/template/compile.js';
import { describe } from '../language/template/describe.js';
import type { ExpandOptions } from '../language/template/expand/context.js';
import { expand } from '../language/template/expand/expand.js';
import { locationOf, type TemplateText } from '../language/template/source.js';
import type { Statement } from '../language/template/syntax/tree.js';
import { type RecordTemplate, TemplateError } from '../language/template/types.js';
import type { PromptStore } from '../project/prompt-store.js';
import type { Loaded } from './load.js';
import type { Placeholder } from './placeholders.js';
import { withoutLastLineBreak } from './template-files.js';
import type { Path, YamlDocument } from './types.js';
import { YamlTree } from './yaml-tree.js';
import { yamlValue } from './yaml-value.js';

const VERSION_FIELD = /\$\{\s*([\p{L}_][\p{L}\p{N}_]*)(?:\.(\w+))?\s*(?:([-+])\s*(\d+)\s*)?\}/gu;

interface FieldsOptions {
  loaded: Loaded;
  locate: YamlDocument['locate'];
  settings: ExpandOptions;
  prompts: PromptStore;
  diagnostics: Diagnostics;
  /** Says whether a text came from a `--var` or the environment. */
  isData(text: string): boolean;
}

/** Finishes the fields of a loaded workflow, for one version of an action at a time. */
export class FieldBinder {
  private readonly inPlainScalars: Set<Placeholder>;

  constructor(private readonly options: FieldsOptions) {
    const { outline, placeholders } = options.loaded;
    const plain = outline.tree.scalars.filter(({ type }) => type === 'PLAIN');
    this.inPlainScalars = new Set(plain.flatMap(({ source }) => placeholders.in(source)));
  }

  bind(value: Json, path: Path, variables: JsonObject): Json | undefined {
    if (typeof value === 'string') return this.bindScalar(value, path, variables);
    if (Array.isArray(value)) return this.bindList(value, path, variables);
    return isJsonObject(value) ? this.bindMap(value, path, variables) : value;
  }

  template(text: string, path: Path, variables: JsonObject): RecordTemplate | undefined {
    const makeSource = (whole: string) => this.sourceOf(whole, path);
    const { body, problems } = this.options.loaded.placeholders.assemble(
      withoutLastLineBreak(text),
      'template',
      makeSource,
    );
    return this.compile(body, problems, variables);
  }

  templateFrom(document: YamlDocument, text: string, path: Path, variables: JsonObject): RecordTemplate | undefined {
    const locate = (offset: number, length: number) => document.locateWithin(path, offset, length);
    const { body, problems } = parseChecked({ text: withoutLastLineBreak(text), locate });
    return this.compile(body, problems, variables);
  }

  private compile(body: Statement[] | undefined, problems: TemplateError[], variables: JsonObject) {
    const { prompts, isData, diagnostics } = this.options;
    const blocks: Location[] = [];
    const findPrompt = (reference: string) => {
      const block = prompts.block(reference);
      if ('text' in block) blocks.push(block.locate(0, 0));
      return block;
    };
    const settings = { ...this.settingsFor(variables), findPrompt };
    const compiled = body && compileTemplate(body, settings, isData);
    report([...problems, ...(compiled?.problems ?? [])], diagnostics);
    if (problems.length > 0 || compiled?.template === undefined) return undefined;
    return { ...compiled.template, blocks };
  }

  private bindList(list: Json[], path: Path, variables: JsonObject): Json | undefined {
    const items = list.flatMap((item, index) => {
      const bound = this.bind(item, [...path, index], variables);
      // An item that a condition left empty is dropped.
      if (bound === null && typeof item === 'string') return [];
      return this.isFragment(item) && Array.isArray(bound) ? bound : [bound];
    });
    return items.every((item) => item !== undefined) ? items : undefined;
  }

  private bindMap(map: JsonObject, path: Path, variables: JsonObject): Json | undefined {
    const entries = Object.entries(map).flatMap(([key, value]): [string | undefined, Json | undefined][] => {
      const inner = [...path, key];
      if (!this.isFragment(key)) return [[this.renderText(key, inner, variables), this.bind(value, inner, variables)]];
      const fields = this.bindScalar(key, inner, variables);
      return fields === undefined ? [[key, undefined]] : Object.entries(fields ?? {});
    });
    const result: JsonObject = {};
    for (const [key, value] of entries) {
      if (key === undefined || value === undefined) return undefined;
      setField(result, key, value);
    }
    return result;
  }

  private isFragment(value: Json): boolean {
    return typeof value === 'string' && this.options.loaded.placeholders.in(value)[0]?.kind === 'fragment';
  }

  private bindScalar(marked: string, path: Path, variables: JsonObject): Json | undefined {
    const text = this.renderText(marked, path, variables);
    const [placeholder] = this.options.loaded.placeholders.in(marked);
    if (text === undefined || placeholder === undefined || !this.inPlainScalars.has(placeholder)) return text;
    if (placeholder.kind === 'delimiter') return text;
    if (placeholder.kind !== 'fragment') return asPlainValue(text.trim(), this.sourceOf(text, path));
    const location = locationOf(placeholder.statement.span);
    return yamlValue(new YamlTree(text), { text, locate: () => location }, this.options.diagnostics);
  }

  private renderText(marked: string, path: Path, variables: JsonObject): string | undefined {
    const { loaded, diagnostics } = this.options;
    if (!marked.includes('${') && loaded.placeholders.in(marked).length === 0) return marked;
    const assembled = loaded.placeholders.assemble(marked, 'text', (text) => this.sourceOf(text, path));
    const { body, problems } = expand(assembled.body ?? [], this.settingsFor(variables), 'undefined');
    report([...assembled.problems, ...problems], diagnostics);
    const isWhole = assembled.body !== undefined && problems.length === 0 && body.every(({ kind }) => kind === 'text');
    return isWhole ? describe(body, 'reader') : undefined;
  }

  private settingsFor(variables: JsonObject): ExpandOptions {
    const { settings } = this.options;
    const globals = new Map([...settings.globals, ...Object.entries(variables)]);
    return { ...settings, globals, interpolate: (text) => interpolateVersion(text, variables) };
  }

  /**
   * The source locates a part of a string's value by finding the same occurrence of that part in the scalar as written.
   */
  private sourceOf(text: string, path: Path): TemplateText {
    const { loaded, locate } = this.options;
    const { tree } = loaded.outline;
    return {
      text,
      locate(wholeOffset, length) {
        const scalar = tree.resolve(tree.find(path).value);
        // Inside `raw`, the scalar holds a placeholder for the start of a tag, so the search leaves that start out.
        const [, opening = '', wanted = ''] =
          /^(\{[{%#]\s*)?(.*)/.exec(text.slice(wholeOffset, wholeOffset + length)) ?? [];
        const offset = wholeOffset + opening.length;
        if (!isScalar(scalar) || wanted === '') return locate(path);
        const [start, end] = scalar.range;
        const pieces = tree.text.slice(start, end).split(wanted);
        const occurrence = text.slice(0, offset).split(wanted).length;
        if (occurrence >= pieces.length) return locate(path);
        return loaded.source.locate(start + pieces.slice(0, occurrence).join(wanted).length, wanted.length);
      },
    };
  }
}

/** Reads the text as YAML would have at load: as a number, a boolean, null, a flow list or a flow map, if it is one. */
function asPlainValue(text: string, source: TemplateText): Json {
  if (text === '') return null;
  const tree = new YamlTree(text);
  const value = yamlValue(tree, source, new Diagnostics());
  const isWholeText = tree.root?.range[0] === 0 && tree.root.range[1] === text.length;
  const isOneValue = /^[[{"']/.test(text) || (isScalar(tree.root) && typeof value !== 'string');
  return value !== undefined && isWholeText && isOneValue ? value : text;
}

export function report(problems: readonly TemplateError[], diagnostics: Diagnostics): void {
  for (const { message, location, hint } of problems) diagnostics.error(message, location, hint);
}

/** Fills in `${i}`, `${i-1}` and their like. Any other `${NAME}` is the environment's or the shell's, and stays. */
function interpolateVersion(text: string, variables: JsonObject): string {
  return text.replace(VERSION_FIELD, (written, name: string, field?: string, sign?: string, amount?: string) => {
    const whole = ownField(variables, name);
    const value = field === undefined ? whole : ownField(whole, field);
    if (value === undefined || typeof value === 'object') return written;
    if (sign === undefined) return String(value);
    if (typeof value === 'number') return String(value + Number(`${sign}${amount}`));
    const hint = 'The range holds names, so count with "idx".';
    throw new TemplateError(`${written} cannot be computed, because "${name}" is not a number.`, undefined, hint);
  });
}

function ownField(holder: Json | undefined, name: string): Json | undefined {
  return isJsonObject(holder) && Object.hasOwn(holder, name) ? holder[name] : undefined;
}
