import { isScalar } from 'yaml';
import type { Diagnostics } from '../../base/diagnostic.js';
import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import type { ConfigDefinition } from '../config/definition.js';
import { parseChecked } from '../language/template/check.js';
import { describe } from '../language/template/describe.js';
import type { ExpandOptions } from '../language/template/expand/context.js';
import { TrackedEnv } from '../language/template/runtime/objects.js';
import type { Value } from '../language/template/runtime/values.js';
import { locationOf } from '../language/template/source.js';
import { expressionsIn } from '../language/template/syntax/traverse.js';
import type { Statement } from '../language/template/syntax/tree.js';
import type { PromptStore } from '../project/prompt-store.js';
import { loadWithVarsAsText } from './command-vars.js';
import { FieldBinder, report } from './fields.js';
import { type Loaded, load } from './load.js';
import { templateFiles } from './template-files.js';
import type { Path, WorkflowDocument } from './types.js';
import { locators, readSource, unreadableDocument } from './yaml-document.js';
import { isBlockScalar } from './yaml-tree.js';
import { yamlValue } from './yaml-value.js';

interface WorkflowOptions {
  file: string;
  templateFolder: string;
  /** Holds `workflow_name`, `now` and the `--var` values. */
  variables: JsonObject;
  env: Readonly<Record<string, string | undefined>>;
  prompts: PromptStore;
  definition: ConfigDefinition;
  diagnostics: Diagnostics;
}

const RECORD_TAG = /\{\{\s*(?:source|seed|records)\b[^{}]*\}\}/;

export function readWorkflowDocument(options: WorkflowOptions): WorkflowDocument {
  const { file, variables, prompts, diagnostics } = options;
  const env = new TrackedEnv(options.env);
  const source = readSource(file, diagnostics);
  const parsed = source && parseChecked(source);
  report(parsed?.problems ?? [], diagnostics);
  if (source === undefined || parsed?.body === undefined) {
    const nothing = () => undefined;
    const methods = { bind: nothing, template: nothing, templateFrom: nothing };
    return { ...unreadableDocument(file), rendered: undefined, envNames: env.namesRead, ...methods };
  }

  const settings: ExpandOptions = {
    globals: new Map<string, Value>([...Object.entries(variables), ['env', env]]),
    findTemplate: templateFiles(options.templateFolder),
    explainUnbound,
  };
  const template = parsed.body;
  const { workflow_name: _name, now: _now, ...vars } = variables;
  const loaded = loadWithVarsAsText({
    template,
    settings,
    vars,
    diagnostics,
    load: (siteModes) => load(source, template, { ...settings, siteModes }, options.definition),
  });
  const { tree } = loaded.outline;
  report(loaded.problems, diagnostics);
  warnOfLostTags(loaded, parsed.body, diagnostics);

  const { locate, locateWithin } = locators(tree, loaded.source);
  const isData = (text: string) =>
    holdsText(variables, text) || [...env.namesRead].some((name) => options.env[name]?.includes(text));
  const fields = new FieldBinder({ loaded, locate, settings, prompts, diagnostics, isData });
  return {
    value: hasLostStructure(loaded) ? undefined : yamlValue(tree, loaded.source, diagnostics),
    rendered: parsed.problems.length + loaded.problems.length > 0 ? undefined : describe(loaded.body, 'reader'),
    envNames: env.namesRead,
    locate,
    locateWithin: (path, offset, length) =>
      keepsOffsets(loaded, path, offset + length) ? locateWithin(path, offset, length) : locate(path),
    bind: (value, path, version) => fields.bind(value, path, version),
    template: (text, path, version) => fields.template(text, path, version),
    templateFrom: (document, text, path, version) => fields.templateFrom(document, text, path, version),
  };
}

function explainUnbound(name: string): string {
  if (['i', 'idx', 'version'].includes(name)) return 'It exists only in the fields of an action that has "versions".';
  const perRecord = 'prompt, system_prompt, history, query, idempotency_key, env and a command that is a list';
  if (['source', 'seed', 'records'].includes(name)) return `A record can be read only inside the text of ${perRecord}.`;
  return `Give it with {% set %} or --var ${name}=VALUE, or add "| default(…)". An action's output can be read only in ${perRecord}. A guard and reduce_key name it with no braces.`;
}

/** Says whether a tag that failed would have written keys or items, without which the rest would only mislead. */
function hasLostStructure({ extents, outline }: Loaded): boolean {
  return [...extents].some(([{ statement }, extent]) => {
    if (statement.kind !== 'failed') return false;
    const scalar = outline.scalarAround(extent);
    if (scalar && outline.perRecord.has(scalar)) return false;
    const beginsLine = outline.lineBefore(extent.start).trim() === '' && !(scalar && isBlockScalar(scalar));
    return !statement.printed || beginsLine;
  });
}

/** Warns of two ways in which a tag that is meant for the record would silently not be filled in. */
function warnOfLostTags({ extents, outline }: Loaded, template: Statement[], diagnostics: Diagnostics): void {
  for (const [{ statement }, { start }] of extents) {
    const before = outline.lineBefore(start);
    const hash = before.search(/(?<=\S\s+)#(\S|$)/);
    if (statement.kind !== 'print' || hash < 0 || !outline.isInComment(start)) continue;
    const message = 'This tag stands in a YAML comment, which " #" begins.';
    diagnostics.warning(
      message,
      locationOf(statement.span),
      'If it is a part of the text, put the whole value in quotes.',
    );
  }
  for (const expression of expressionsIn(template)) {
    if (expression.kind !== 'constant' || typeof expression.value !== 'string' || !RECORD_TAG.test(expression.value))
      continue;
    const hint = "Join the record's value to the text, as in 'Summarise ' ~ source.text.";
    diagnostics.warning(
      'A tag inside a quoted string is only text, and is not filled in.',
      locationOf(expression.span),
      hint,
    );
  }
}

/** Offsets into a bound string match the file's only up to its first placeholder. */
function keepsOffsets({ outline: { tree }, placeholders }: Loaded, path: Path, end: number): boolean {
  const scalar = tree.resolve(tree.find(path).value);
  if (!isScalar(scalar)) return true;
  const marksBefore = placeholders.in(scalar.source).length - placeholders.in(scalar.source.slice(end)).length;
  return marksBefore === 0;
}

function holdsText(value: Json, text: string): boolean {
  if (typeof value === 'string') return value.includes(text);
  return (Array.isArray(value) || isJsonObject(value)) && Object.values(value).some((item) => holdsText(item, text));
}
