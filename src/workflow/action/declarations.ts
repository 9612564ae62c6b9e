import type { Location } from '../../base/diagnostic.js';
import { isJsonObject, type Json, type JsonObject, setField } from '../../base/json.js';
import { nearest, suggest } from '../../base/suggest.js';
import type { Compilation } from '../compilation.js';
import { settleApiKey } from '../config/api-key.js';
import { type Layer, Settings } from '../config/cascade.js';
import { Checked, checkConfig } from '../config/check.js';
import { actionDefinition, settingsDefinition, type WorkflowOutline } from '../config/definition.js';
import { meantKey } from '../config/spelling.js';
import type { Path } from '../document/index.js';
import { withSoundNames } from './naming.js';
import { type Version, versionsOf } from './versions.js';

/** One action of the workflow file, or one version of it, with its settings cascaded. */
export interface Declaration {
  name: string;
  /** The name as written, which stands for all versions. */
  base: string;
  version?: Version;
  settings: Settings;
  location: Location;
}

export type Outline = Checked<WorkflowOutline>;

/** These are rendered for each record, so they stay as written. So does `intent`, which may be the prompt. */
const TEMPLATE_KEYS = new Set(['prompt', 'system_prompt', 'history', 'idempotency_key', 'env', 'intent']);

export function declareActions(compilation: Compilation, outline: Outline): Declaration[] {
  const { layers, policies } = compilation.projectConfig;
  for (const layer of [...layers, ...(policies?.values() ?? [])]) settleApiKey(layer, compilation);

  const { defaults = {}, actions = [] } = outline.config;
  const shared = readLayer(compilation, settingsDefinition, defaults as JsonObject, outline.placeOf('defaults').path);
  if (outline.isLost('defaults')) shared.lose([]);
  const declarations = actions.flatMap((action, index) =>
    declare(compilation, [...layers, shared], action as Json, outline.placeOf('actions', index).path),
  );
  return withSoundNames(declarations, compilation.diagnostics);
}

function declare(compilation: Compilation, inherited: Layer[], action: Json, path: Path): Declaration[] {
  const { document, diagnostics } = compilation;
  if (!isJsonObject(action)) {
    diagnostics.error('An action must be a map of keys.', document.locate(path), 'Start it with "- name: NAME".');
    return [];
  }
  // The other keys can be read only once it is known which versions there are.
  const known = Object.keys(actionDefinition.shape);
  const identifying = Object.entries(action).filter(([key]) =>
    ['name', 'versions'].includes(meantKey(key, known) ?? ''),
  );
  const identity = readLayer(compilation, actionDefinition, Object.fromEntries(identifying), path);
  const base = identity.config.name;
  if (base === undefined) {
    if (!identity.isLost('name'))
      diagnostics.error('This action has no name.', document.locate(path), 'Add "name: NAME".');
    readLayer(compilation, actionDefinition, action, path);
    return [];
  }

  const location = document.locate(identity.placeOf('name').path);
  return (versionsOf(base, identity, diagnostics) ?? [undefined]).map((version) => {
    const own = readLayer(compilation, actionDefinition, action, path, version?.variables);
    return { name: version?.name ?? base, base, version, settings: cascade(compilation, inherited, own), location };
  });
}

function readLayer(
  compilation: Compilation,
  definition: typeof actionDefinition | typeof settingsDefinition,
  written: JsonObject,
  path: Path,
  variables: JsonObject = {},
): Layer {
  const { document, diagnostics } = compilation;
  const known = Object.keys(definition.shape);
  const bound: JsonObject = {};
  const unbound: string[] = [];
  for (const [key, value] of Object.entries(written)) {
    const meant = meantKey(key, known);
    const isTemplate = TEMPLATE_KEYS.has(meant ?? '') || (meant === 'command' && Array.isArray(value));
    const result = meant === undefined || isTemplate ? value : document.bind(value, [...path, key], variables);
    if (result === undefined) unbound.push(meant as string);
    else setField(bound, key, result);
  }
  const layer: Layer = checkConfig(definition, bound, { document, path }, diagnostics);
  for (const key of unbound) layer.lose([key]);
  settleApiKey(layer, compilation);
  return layer;
}

function cascade({ projectConfig, diagnostics }: Compilation, inherited: Layer[], own: Layer): Settings {
  const withoutPolicy = new Settings([...inherited, own]);
  const name = withoutPolicy.values.policy;
  if (name === undefined) return withoutPolicy;

  const { policies } = projectConfig;
  if (policies && !policies.has(name)) {
    const hint = suggest(name, policies.keys(), 'policies in agent_actions.yml');
    diagnostics.error(`Unknown policy "${name}".`, withoutPolicy.locate('policy'), hint);
  }
  const meant = policies?.get(name) ?? policies?.get(nearest(name, policies.keys()) ?? '');
  const policy: Layer = meant ?? new Checked(own.place).lose([]);
  if (policy.config.policy !== undefined) {
    const { document, path } = policy.placeOf('policy');
    const hint = "Copy that policy's settings here.";
    diagnostics.error('A policy cannot name another policy.', document.locate(path, 'key'), hint);
  }
  return new Settings([...inherited, policy, own]);
}
