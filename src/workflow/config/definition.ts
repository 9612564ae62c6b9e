import * as z from 'zod';
import type { TemplateForm } from './forms.js';
import { choice, section, templateFormOf, text } from './forms.js';
import {
  chunkConfig,
  commonKeys,
  contextScope,
  guard,
  identityKeys,
  projectKeys,
  versions,
  workflowKeys,
} from './keys.js';
import { Spelling } from './spelling.js';

/** A kind of action or of source, as far as its keys go. */
export interface KindWithKeys {
  name: string;
  keys: z.ZodRawShape;
}

export interface SourceKindWithKeys extends KindWithKeys {
  /**
   * The values of `data_source.type` that choose this kind. A kind with none is named by a map under `dependencies`,
   * which has the kind's name as a key.
   */
  types: readonly string[];
}

/** The definition of a project's files, put together from the common keys and those of every kind. */
export class ConfigDefinition {
  readonly settings: z.ZodObject;
  readonly action: z.ZodObject;
  readonly spelling: Spelling;
  /** Every key that an action can have, by its name. */
  readonly actionKeys: z.ZodRawShape;

  constructor(actionKinds: readonly KindWithKeys[], sourceKinds: readonly SourceKindWithKeys[]) {
    const dataSourceKinds = sourceKinds.filter(({ types }) => types.length > 0);
    const types = dataSourceKinds.flatMap((kind) => kind.types);
    const dataSource = section({ type: choiceOf(types), ...keysOfAll(dataSourceKinds) }).partial();
    const dependencyMaps = sourceKinds.filter((kind) => kind.types.length === 0).map(({ keys }) => section(keys));
    const dependency = z.union([text, ...dependencyMaps]);

    const settingKeys = {
      kind: choiceOf(actionKinds.map(({ name }) => name)),
      data_source: z.union([text, dataSource]).describe('The folder to read instead of agent_io/staging/.'),
      ...keysOfAll([{ name: 'every action', keys: commonKeys }, ...actionKinds]),
    };
    const dependencies = z.union([text, ...dependencyMaps, z.array(dependency)]).describe('Whose records it runs on.');
    this.actionKeys = { ...identityKeys, dependencies, ...settingKeys };
    this.settings = section(settingKeys).partial();
    this.action = section(this.actionKeys).partial();
    this.spelling = new Spelling({
      defaults: this.settings,
      default_agent_config: this.settings,
      context_scope: contextScope,
      guard,
      versions,
      data_source: dataSource,
      chunk_config: chunkConfig,
    });
  }

  get workflowFile(): z.ZodType {
    const actions = z.array(this.action.required({ name: true })).min(1);
    return section({ ...workflowKeys, defaults: this.settings.optional(), actions });
  }

  get projectFile(): z.ZodType {
    const policies = z.record(z.string(), this.settings);
    return section({ ...projectKeys, default_agent_config: this.settings, policies }).partial();
  }

  /** Says where a key holds templates that are rendered for each record, if it does. */
  templateFormOf(key: string): TemplateForm | undefined {
    const form = this.actionKeys[key];
    return form && templateFormOf(form);
  }
}

function choiceOf(values: readonly string[]): z.ZodType {
  return choice(...(values as [string, ...string[]]));
}

/** Settings are inherited before an action's kind is known, so kinds that share a key must share its definition. */
function keysOfAll(kinds: readonly KindWithKeys[]): z.ZodRawShape {
  const all: Record<string, z.core.$ZodType> = {};
  for (const { name, keys } of kinds) {
    for (const [key, form] of Object.entries(keys)) {
      if ((all[key] ?? form) !== form) throw new Error(`The kind "${name}" defines the key "${key}" a second time.`);
      all[key] = form;
    }
  }
  return all;
}
