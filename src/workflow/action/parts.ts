import type { Location } from '../../base/diagnostic.js';
import type { Tool } from '../../tools/types.js';
import type { McpServer } from '../calling.js';
import type { Compilation } from '../compilation.js';
import type { Level, SettingKey, Settings } from '../config/cascade.js';
import type { SandboxConfig } from '../config/definition.js';
import type { RecordTemplate, Reference } from '../language/template/types.js';
import type { Declaration } from './declarations.js';

const SINGLE_BRACES = /(?<!\{)\{ *((?:source|seed)(?:\.\w+)+) *\}/;
const SWALLOWED_KEY =
  /\n(schema|dependencies|guard|json_mode|output_field|context_scope|reduce_key|granularity): .*\s*$/;

/** A place where an action names a field. */
export interface Mention extends Reference {
  /** `request` is a template whose text goes to a model or a command; `key` is read, and sent nowhere. */
  site: 'request' | 'key' | 'guard' | 'observe' | 'passthrough' | 'drop' | 'reduce_key';
  isInherited?: boolean;
  /** In a guard: the text or the bare word that follows it, after == or !=. */
  comparedWith?: { text: string; isQuoted: boolean };
}

/** What the workflow gives all its actions beside their settings. */
export interface Shared {
  /** Undefined where a mistake, which has been reported, leaves open which there are. */
  servers: readonly McpServer[] | undefined;
  sandbox: Level<SandboxConfig>[];
}

/** Compiles the templates of one action, and gathers what they name. */
export class ActionParts {
  readonly settings: Settings;
  readonly mentions: Mention[] = [];
  readonly templates: RecordTemplate[] = [];
  /** It names a tool: as its work, its validator, or in `dispatch_task`. */
  usesTool = false;

  constructor(
    readonly compilation: Compilation,
    readonly declaration: Declaration,
    readonly shared: Shared,
  ) {
    this.settings = declaration.settings;
  }

  template(text: string | undefined, key: SettingKey, ...inner: (string | number)[]): RecordTemplate | undefined {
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
    return template;
  }

  tool(name: string | undefined, usedAt: Location): Promise<Tool | undefined> | undefined {
    if (name === undefined) return undefined;
    this.usesTool = true;
    return this.compilation.tools.resolve(name, usedAt);
  }

  /** Reports that a key is needed, unless a mistake that has been reported may be why it is not there. */
  missing(key: SettingKey, message: string, hint: string): void {
    if (this.settings.isLost(key) || this.settings.isLost('kind')) return;
    this.compilation.diagnostics.error(message, this.declaration.location, hint);
  }

  /** Reports keys that the action itself sets and that would have no effect. Inherited ones are let be. */
  refuse(keys: readonly string[], reason: string, hint: string): void {
    for (const key of keys as readonly SettingKey[]) {
      if (!this.settings.isOwn(key) || this.settings.isGuessed(key)) continue;
      this.compilation.diagnostics.error(`"${key}" has no effect ${reason}.`, this.settings.locateKey(key), hint);
    }
  }
}
