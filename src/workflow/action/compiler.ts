import type { Location } from '../../base/diagnostic.js';
import type { Tool } from '../../tools/types.js';
import type { Compilation } from '../compilation.js';
import type { Level, SettingKey, Settings } from '../config/cascade.js';
import type { SandboxConfig } from '../config/keys.js';
import type { Path } from '../document/types.js';
import type { RecordTemplate, Reference } from '../language/template/types.js';
import type { Declaration } from './declarations.js';

const SINGLE_BRACES = /(?<!\{)\{ *((?:source|seed)(?:\.\w+)+) *\}/;
const SWALLOWED_KEY =
  /\n(schema|dependencies|guard|json_mode|output_field|context_scope|reduce_key|granularity): .*\s*$/;

/** A place where an action names a field. */
export interface Mention extends Reference {
  /** `request` is a template whose text goes to a model or a command; `key` is a template that is sent nowhere. */
  site: 'request' | 'key' | 'guard' | 'observe' | 'passthrough' | 'drop' | 'reduce_key';
  isInherited?: boolean;
  /** Holds the text or bare word that a guard compares the field with, after == or !=. */
  comparedWith?: { text: string; isQuoted: boolean };
}

/** A server's texts may hold `${NAME}`, which is filled in when the server is started or reached. */
/** Answers may still be stored under `formerDigest`, which store format 1 gave the server. */
export type McpServer = { name: string; location: Location; digest: string; formerDigest: string } & (
  | { command: readonly string[]; env: Record<string, string> }
  | { url: string; headers: Record<string, string> }
);

/** Holds what the workflow gives all its actions beside their settings. */
export interface WorkflowWide {
  /** This is undefined if a reported mistake leaves it unknown which servers there are. */
  servers: readonly McpServer[] | undefined;
  sandbox: Level<SandboxConfig>[];
}

/** Helps a kind to compile one action, and keeps track of the templates, tools and fields that the action uses. */
export class ActionCompiler<Own = object> {
  readonly settings: Settings<Own>;
  readonly mentions: Mention[] = [];
  readonly templates: RecordTemplate[] = [];
  readonly tools = new Set<Tool>();
  /** Holds what has been compiled from each key, for the action's signature. */
  readonly compiled: [path: string, value: unknown][] = [];
  /** The action runs code, which may read the files under `watch_files`. */
  runsCode = false;

  constructor(
    readonly compilation: Compilation,
    readonly declaration: Declaration,
    readonly shared: WorkflowWide,
  ) {
    this.settings = declaration.settings as Settings<Own>;
  }

  template(text: string | undefined, key: SettingKey<Own>, ...inner: Path): RecordTemplate | undefined {
    if (text === undefined) return undefined;
    const { document, diagnostics, now } = this.compilation;
    const place = this.settings.placeOf(key, ...inner);
    const variables = this.declaration.version?.variables ?? {};
    const template =
      place.document === document
        ? document.template(text, place.path, variables)
        : document.templateFrom(place.document, text, place.path, variables);
    if (template === undefined) return undefined;

    if (key !== 'idempotency_key' && template.text.includes(now)) {
      const message = '"now" differs on every run, so every record will be done again each time.';
      diagnostics.warning(message, this.settings.locateKey(key), 'Pass a date with --var instead.');
    }
    const [, path] = SINGLE_BRACES.exec(template.text) ?? [];
    if (path !== undefined) {
      const message = `{${path}} has single braces, so it is sent as it stands.`;
      diagnostics.warning(message, this.settings.locateKey(key), `Write {{ ${path} }} to fill in the value.`);
    }
    const [, swallowed] = SWALLOWED_KEY.exec(template.text) ?? [];
    if (key === 'prompt' && swallowed !== undefined) {
      const hint = 'If it is meant as a key, indent it as far as "prompt".';
      diagnostics.warning(
        `The prompt ends in "${swallowed}: …", which is sent as text.`,
        this.settings.locateKey(key),
        hint,
      );
    }
    if (key === 'prompt' && /^[\w-]+\.\w+$/.test(text)) {
      const hint = `For a block of the prompt store, write $${text}.`;
      diagnostics.warning(`The whole prompt is the word "${text}".`, this.settings.locateKey(key), hint);
    }
    const site = key === 'idempotency_key' ? 'key' : 'request';
    this.mentions.push(...template.references.map((reference): Mention => ({ ...reference, site })));
    this.templates.push(template);
    // An intent that is made a template serves as the prompt, and so can change a record.
    this.sign(template.signature, key === 'intent' ? ('prompt' as SettingKey<Own>) : key, ...inner);
    return template;
  }

  /** Finds the function of the project that a key names. */
  async tool(name: string | undefined, key: SettingKey<Own>, ...inner: Path): Promise<Tool | undefined> {
    if (name === undefined) return undefined;
    const tool = await this.toolAt(name, this.settings.locate(key, ...inner));
    if (tool) this.sign([tool.name, tool.codeHash], key, ...inner);
    return tool;
  }

  /** Finds a function that is named outside any key's value, such as in a template. The caller signs it. */
  async toolAt(name: string, usedAt: Location): Promise<Tool | undefined> {
    this.runsCode = true;
    const tool = await this.compilation.tools.resolve(name, usedAt);
    if (tool) this.tools.add(tool);
    return tool;
  }

  /** Makes something that was compiled from a key count in the signature as that key does. */
  sign(value: unknown, key: SettingKey<Own>, ...inner: Path): void {
    this.compiled.push([[key, ...inner.filter((step) => typeof step === 'string')].join('.'), value]);
  }

  /** Reports that a key is needed, unless a mistake that was already reported may be why it is missing. */
  missing(key: SettingKey<Own>, message: string, hint: string): void {
    if (this.settings.isLost(key) || this.settings.isLost('kind')) return;
    this.compilation.diagnostics.error(message, this.declaration.location, hint);
  }

  /** Reports keys that the action itself sets and that would have no effect. Inherited keys are ignored. */
  refuse(keys: readonly string[], reason: string, hint: string): void {
    for (const key of keys as readonly SettingKey[]) {
      if (!this.settings.isOwn(key) || this.settings.isGuessed(key)) continue;
      this.compilation.diagnostics.error(`"${key}" has no effect ${reason}.`, this.settings.locateKey(key), hint);
    }
  }
}
