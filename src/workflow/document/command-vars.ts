// A `--var` is data. It stays text in a command's arguments and `env`, and never becomes code for a shell.

import { Diagnostics } from '../../base/diagnostic.js';
import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import type { ExpandOptions, SiteMode } from '../language/template/expand/context.js';
import { expand } from '../language/template/expand/expand.js';
import { locationOf, textOf } from '../language/template/source.js';
import { statementsIn } from '../language/template/syntax/traverse.js';
import type { Site, Statement } from '../language/template/syntax/tree.js';
import { asGiven } from './given-text.js';
import type { Loaded } from './load.js';
import { yamlValue } from './yaml-value.js';

const METACHARACTER = /[;&|<>()$`\\"'*?[\]{}\n\r]|(?<=^|\s)[#~]/;
const SHELL = /(?:^|\/)(?:ba|da|z|k)?sh$/;
const PROBE = '\uFDD6';

/** A tag that prints a `--var`, or something that was made from one. */
interface Printing {
  tag: Statement;
  /** The text is unknown while the tag waits for a version or a record. */
  text: string | undefined;
  names: string[];
}

/** Holds the strings of a workflow that reach a program, with their placeholders. */
interface CommandTexts {
  shellCode: string[];
  /** A script's items and `env` values are templates. Those of an MCP server are not. */
  templates: string[];
  ofServers: string[];
}

interface Loading {
  template: Statement[];
  settings: ExpandOptions;
  vars: JsonObject;
  load(siteModes: ReadonlyMap<Site, SiteMode>): Loaded;
  diagnostics: Diagnostics;
}

/** Loads a workflow so that YAML sees no `--var` in a command, and refuses one that a shell would run. */
export function loadWithVarsAsText(loading: Loading): Loaded {
  const { vars, load, diagnostics } = loading;
  const loaded = load(new Map());
  if (Object.keys(vars).length === 0 || !/\b(?:command|env)\b/.test(loaded.source.text)) return loaded;
  const printings = printingsIn(loaded, loading);
  if (printings.size === 0) return loaded;

  // A value may break the YAML around it, so the tags are placed with every value left out.
  const sites = [...printings].filter(([, { text }]) => text !== undefined).map(([site]) => site);
  let probe = load(sealing(sites));
  if (probe.outline.tree.errors.length > 0) probe = load(sealing(sites.filter((site) => !beginsLine(loaded, site))));
  const texts = commandTextsOf(yamlValue(probe.outline.tree, probe.source, new Diagnostics()));
  const sitesIn = (strings: string[]) =>
    [...marksOf(probe)]
      .filter(([site, mark]) => printings.has(site) && strings.some((text) => text.includes(mark)))
      .map(([site]) => site);

  const refused = sitesIn(texts.shellCode).filter((site) => refuse(printings.get(site) as Printing, vars, diagnostics));
  const isText = (site: Site) => sites.includes(site) && isOneValue(printings.get(site) as Printing, vars);
  const inTemplates = sitesIn(texts.templates).filter(isText);
  const sealed = [...refused, ...inTemplates, ...sitesIn(texts.ofServers).filter(isText)];
  if (sealed.length === 0) return loaded;
  const final = load(sealing(sealed.filter((site) => sites.includes(site))));
  for (const [site, mark] of marksOf(final)) {
    const [placeholder] = inTemplates.includes(site) ? final.placeholders.in(mark) : [];
    if (placeholder?.kind === 'literal') placeholder.text = asGiven(placeholder.text);
  }
  return final;
}

function refuse({ tag, text, names }: Printing, vars: JsonObject, diagnostics: Diagnostics): boolean {
  if (text !== undefined && !METACHARACTER.test(text)) return false;
  for (const name of names) {
    const [character] = stringsIn(vars[name]).flatMap((value) => METACHARACTER.exec(value)?.[0] ?? []);
    if (character === undefined) continue;
    diagnostics.error(
      `--var ${name} holds ${JSON.stringify(character)}, which the shell would act on in this command.`,
      locationOf(tag.span),
      `Pass it through "env", as in env: { VALUE: "{{ ${name} }}" }, and write "$VALUE" in the command.`,
    );
    return true;
  }
  return false;
}

/** `tojson` quotes a value for the YAML, and a list may be meant to write several items. */
function isOneValue({ tag, text = '', names }: Printing, vars: JsonObject): boolean {
  if (/\btojson\b/.test(textOf(tag.span))) return false;
  return names.some((name) => typeof vars[name] === 'string' || stringsIn(vars[name]).includes(text));
}

/** Values carry no trace of where they came from, so each `--var` is altered in turn, to see which tags it reaches. */
function printingsIn(loaded: Loaded, { template, settings, vars }: Loading): Map<Site, Printing> {
  const printedWith = (globals: ExpandOptions['globals']) =>
    tagsIn(expand(template, { ...settings, globals, siteModes: new Map() }, 'waits').body);
  const usual = printedWith(settings.globals);
  const tags = tagsIn(loaded.body);
  const printings = new Map<Site, Printing>();
  for (const [name, value] of Object.entries(vars)) {
    const strings = stringsIn(value)
      .filter((text) => text !== '')
      .map((text) => text.toLowerCase());
    const altered = printedWith(new Map([...settings.globals, [name, withProbes(value)]]));
    const isRead = [...usual].some(([site, { text }]) => altered.get(site)?.text !== text);
    for (const [site, { tag, text }] of tags) {
      const lowered = text?.toLowerCase();
      const isNamed = textOf(tag.span)
        .split(/[^\w.]|\.\w+/)
        .includes(name);
      const differs = altered.has(site) && usual.has(site) && altered.get(site)?.text !== usual.get(site)?.text;
      const resembles = isRead && lowered && strings.some((each) => each.includes(lowered) || lowered.includes(each));
      if (isNamed || differs || resembles)
        printings.set(site, { tag, text, names: [...(printings.get(site)?.names ?? []), name] });
    }
  }
  return printings;
}

/** Lists the tags that print one value. A macro's call is not among them, but the tags inside it are. */
function tagsIn(body: Statement[]): Map<Site, Omit<Printing, 'names'>> {
  const tags = new Map<Site, Omit<Printing, 'names'>>();
  for (const tag of statementsIn(body)) {
    if (tag.kind === 'text' || tag.site === undefined) continue;
    const [only, another] = tag.kind === 'group' ? tag.body : [];
    if (tag.kind === 'print') tags.set(tag.site, { tag, text: undefined });
    else if (only?.kind === 'text' && !only.verbatim && !another) tags.set(tag.site, { tag, text: only.text });
  }
  return tags;
}

function marksOf({ extents, source }: Loaded): [Site, string][] {
  return [...extents].flatMap(([{ statement }, { start, end }]): [Site, string][] => {
    const isMark = statement.kind === 'print' || (statement.kind === 'group' && statement.sealed);
    return isMark && statement.site !== undefined ? [[statement.site, source.text.slice(start, end)]] : [];
  });
}

function beginsLine({ extents, outline }: Loaded, site: Site): boolean {
  return [...extents].some(
    ([{ statement }, { start }]) => statement.site === site && outline.lineBefore(start).trim() === '',
  );
}

function sealing(sites: readonly Site[]): Map<Site, SiteMode> {
  return new Map(sites.map((site) => [site, 'sealed']));
}

function commandTextsOf(workflow: Json | undefined): CommandTexts {
  const { actions, defaults, mcp_servers: servers } = isJsonObject(workflow) ? workflow : {};
  const mapsIn = (...values: (Json | undefined)[]) => values.flat().filter(isJsonObject);
  const texts: CommandTexts = { shellCode: [], templates: [], ofServers: [] };
  for (const { command, env } of mapsIn(actions, defaults)) {
    if (typeof command === 'string') texts.shellCode.push(command);
    else texts.shellCode.push(...shellCodeIn(stringsIn(command)));
    texts.templates.push(
      ...stringsIn(Array.isArray(command) ? command : []),
      ...stringsIn(isJsonObject(env) ? env : {}),
    );
  }
  for (const { command, args, env } of mapsIn(servers)) {
    texts.shellCode.push(...shellCodeIn([...stringsIn(command), ...stringsIn(args)]));
    texts.ofServers.push(...stringsIn(Array.isArray(args) ? args : []), ...stringsIn(isJsonObject(env) ? env : {}));
  }
  return texts;
}

/** Finds the line in `[sh, -c, LINE]`. */
function shellCodeIn(items: string[]): string[] {
  const shell = items.findIndex((item) => SHELL.test(item));
  const flag = items.findIndex((item, index) => index > shell && /^-[a-z]*c$/.test(item));
  return shell < 0 || flag < 0 ? [] : items.slice(flag + 1, flag + 2);
}

function stringsIn(value: Json | undefined): string[] {
  if (Array.isArray(value) || isJsonObject(value)) return Object.values(value).flatMap(stringsIn);
  return typeof value === 'string' ? [value] : [];
}

function withProbes(value: Json): Json {
  if (typeof value === 'string') return `${PROBE}${value}${PROBE}`;
  if (Array.isArray(value)) return value.map(withProbes);
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, withProbes(field)]));
}
