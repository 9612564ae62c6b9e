import type { Location } from '../../diagnostics/diagnostic.js';
import { canonicalVendor } from '../../models/index.js';
import { isJsonObject } from '../../values/json.js';
import type { Checked, Place } from './check.js';
import type { ActionConfig } from './definition.js';

/** One level of the cascade, and where it was written. */
export type Layer = Place & Checked<ActionConfig>;

export type SettingKey = keyof ActionConfig;

export interface ScopeEntry {
  text: string;
  location: Location;
  isInherited: boolean;
}

/** An action's settings after the cascade, with the place that each came from. */
export class Settings {
  readonly values: ActionConfig = {};

  /** `layers` go from the least specific to the action's own. */
  constructor(private readonly layers: readonly Layer[]) {
    for (const { config } of layers) {
      if (changesVendor(this.values.model_vendor, config.model_vendor)) this.leaveVendor(config.model_vendor);
      for (const [key, value] of Object.entries(config)) {
        const inherited = this.values[key as SettingKey];
        // Two schemas merged would be a schema that nobody wrote.
        const merged = key === 'schema' ? value : merge(inherited, value);
        if (value !== undefined) Object.assign(this.values, { [key]: merged });
      }
    }
  }

  private get own(): Layer {
    return this.layers.at(-1) as Layer;
  }

  isOwn(key: SettingKey): boolean {
    return this.own.config[key] !== undefined;
  }

  /** The key was written somewhere but was faulty, which has been reported. */
  isFaulty(key: SettingKey): boolean {
    return this.layers.some((layer) => layer.faulty.has(key));
  }

  /** Where the winning value of a key, or of a key inside it, was written. */
  placeOf(key: SettingKey, ...inner: (string | number)[]): Place {
    const path = [key, ...inner];
    const layer =
      this.layers.findLast(({ config }) => valueIn(config, path) !== undefined) ??
      this.layers.findLast(({ config }) => config[key] !== undefined) ??
      this.own;
    return { document: layer.document, path: [...layer.path, ...path] };
  }

  locate(key: SettingKey, ...inner: (string | number)[]): Location {
    const { document, path } = this.placeOf(key, ...inner);
    return document.locate(path);
  }

  locateKey(key: SettingKey): Location {
    const { document, path } = this.placeOf(key);
    return document.locate(path, 'key');
  }

  /** The entries of one `context_scope` list from all levels, or undefined if no level has the list. */
  scopeEntries(list: 'observe' | 'drop' | 'passthrough'): ScopeEntry[] | undefined {
    const layers = this.layers.filter((layer) => layer.config.context_scope?.[list] !== undefined);
    if (layers.length === 0) return undefined;
    return layers.flatMap((layer) =>
      [layer.config.context_scope?.[list] ?? []].flat().map((text, index) => ({
        text,
        location: layer.document.locate([...layer.path, 'context_scope', list, index]),
        isInherited: layer !== this.own,
      })),
    );
  }

  /** No key may go to the wrong vendor, and no record made by `mock` may bear a real model's name. */
  private leaveVendor(next: string | undefined): void {
    delete this.values.api_key;
    delete this.values.base_url;
    delete this.values.pricing;
    if (canonicalVendor(next ?? '') === 'mock') delete this.values.model_name;
  }
}

function changesVendor(current: string | undefined, next: string | undefined): boolean {
  if (current === undefined || next === undefined) return false;
  return canonicalVendor(current) !== canonicalVendor(next);
}

function merge(inherited: unknown, value: unknown): unknown {
  if (!isJsonObject(inherited) || !isJsonObject(value)) return value;
  const merged: Record<string, unknown> = { ...inherited };
  for (const [key, field] of Object.entries(value)) merged[key] = merge(inherited[key], field);
  return merged;
}

function valueIn(value: unknown, path: readonly (string | number)[]): unknown {
  return path.reduce<unknown>((outer, step) => (outer as Record<string, unknown> | undefined)?.[step], value);
}
