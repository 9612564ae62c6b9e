import { isScalar, isSeq, type ParsedNode, type Scalar } from 'yaml';
import type { ConfigDefinition } from '../config/definition.js';
import { workflowOutline } from '../config/keys.js';
import type { Extent } from './arrange.js';
import { isBlockScalar, type YamlNode, type YamlPair, type YamlTree } from './yaml-tree.js';

const WORKFLOW_KEYS = Object.keys(workflowOutline.shape);

/** Tells whether a tag at some place in a workflow's YAML may wait. The YAML may be broken. */
export class Outline {
  readonly versionNames = new Set(['i', 'idx', 'version']);
  readonly perRecord = new Set<YamlNode>();
  /** An `intent` is the prompt of an action that has no other. */
  readonly intents = new Set<YamlNode>();
  readonly actionKeys = new Set<YamlNode>();
  private readonly textFields: YamlPair[] = [];
  private readonly versionedActions: ParsedNode[] = [];

  private readonly knownActionKeys: string[];

  constructor(
    readonly tree: YamlTree,
    readonly definition: ConfigDefinition,
  ) {
    this.knownActionKeys = Object.keys(definition.actionKeys);
    for (const action of this.valuesOf(tree.root, 'actions', WORKFLOW_KEYS).flatMap((list) => tree.items(list))) {
      const versions = this.valuesOf(action, 'versions');
      if (versions.length > 0) this.versionedActions.push(action);
      for (const param of versions.flatMap((node) => this.valuesOf(node, 'param', ['param', 'range', 'mode']))) {
        if (isScalar(param)) this.versionNames.add(param.source);
      }
      this.addSettings(action);
    }
    for (const defaults of this.valuesOf(tree.root, 'defaults', WORKFLOW_KEYS)) this.addSettings(defaults);
  }

  /** A misspelt key counts as the one that was meant, so that its tags are not reported along with it. */
  private valuesOf(map: YamlNode, key: string, known = this.knownActionKeys): YamlNode[] {
    const { tree } = this;
    const { spelling } = this.definition;
    const pairs = tree.pairs(map).filter((pair) => spelling.meantKey(tree.keyName(pair) ?? '', known) === key);
    return pairs.map((pair) => tree.resolve(pair.value));
  }

  private addSettings(settings: YamlNode): void {
    const { tree } = this;
    const hasPrompt = this.valuesOf(settings, 'prompt').length > 0;
    for (const pair of tree.pairs(settings)) {
      const key = this.definition.spelling.meantKey(tree.keyName(pair) ?? '', this.knownActionKeys) ?? '';
      const form = this.definition.templateFormOf(key);
      const value = tree.resolve(pair.value);
      this.actionKeys.add(pair.key);
      if (key === 'intent' && !hasPrompt) this.intents.add(value);
      if (form === 'text') this.textFields.push(pair);
      let templates: YamlNode[] = form === 'text' ? [value] : [];
      if (form === 'items' && isSeq(value)) templates = value.items;
      if (form === 'values') templates = tree.pairs(value).map((variable) => variable.value);
      if (typeof form === 'object') {
        const inner = tree.pairs(value).filter((each) => tree.keyName(each) === form.under);
        this.textFields.push(...inner);
        templates = inner.map((each) => each.value);
      }
      for (const template of templates) this.perRecord.add(tree.resolve(template));
    }
  }

  /** Finds the one scalar that holds all of `extent`. A tag that writes nothing belongs to the text that follows it. */
  scalarAround({ start, end, content }: Extent): Scalar.Parsed | undefined {
    const next = end + this.tree.text.slice(end).search(/\S|$/);
    const scalar = this.tree.scalarAt(content?.first ?? next);
    if (scalar === undefined || (content && content.last >= scalar.range[1])) return undefined;
    if (scalar.type === 'PLAIN') return scalar;
    return start > scalar.range[0] && (isBlockScalar(scalar) || end < scalar.range[1]) ? scalar : undefined;
  }

  /** Says whether the text at `offset` was written as a part of a prompt or a like field, whatever YAML made of it. */
  continuesTextField(offset: number): boolean {
    const previous = this.tree.text.slice(0, offset).trimEnd().length - 1;
    return this.textFields.some(({ key, value }) => {
      const isAfterKey = key.range[1] <= previous && previous < Math.max(value?.range[1] ?? 0, key.range[1] + 1);
      return isAfterKey && this.columnOf(offset) > this.columnOf(key.range[0]);
    });
  }

  isInTextField(offset: number): boolean {
    return this.textFields.some(({ key, value }) => key.range[1] < offset && offset < (value?.range[1] ?? 0));
  }

  isInVersionedAction({ start, content }: Extent): boolean {
    return this.versionedActions.some(({ range }) => range[0] < start && (content?.first ?? start) < range[2]);
  }

  isInComment(offset: number): boolean {
    return this.tree.scalarAt(offset) === undefined && /(^|\s)#/.test(this.lineBefore(offset));
  }

  /** Returns the column in which the further lines of a scalar may start. */
  marginOf(scalar: Scalar.Parsed): number {
    if (!isBlockScalar(scalar)) return this.columnOf(scalar.range[0]);
    const [, indentation = ''] = /\n( *)\S/.exec(this.tree.text.slice(scalar.range[0], scalar.range[1])) ?? [];
    return indentation.length;
  }

  columnOf(offset: number): number {
    return this.lineBefore(offset).length;
  }

  lineBefore(offset: number): string {
    const { text } = this.tree;
    return text.slice(offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1, offset);
  }

  /** Returns the end of the line that holds `offset`. */
  lineEnd(offset: number): number {
    const end = this.tree.text.indexOf('\n', offset);
    return end < 0 ? this.tree.text.length : end;
  }
}
