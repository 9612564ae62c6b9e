import type { Location } from '../../diagnostics/diagnostic.js';
import { suggest } from '../../diagnostics/suggest.js';
import { isJsonObject, type Json, type JsonObject } from '../../values/json.js';
import type { Compilation } from '../compilation.js';
import { type Layer, Settings } from '../config/cascade.js';
import { checkConfig } from '../config/check.js';
import { actionDefinition, settingsDefinition } from '../config/definition.js';
import type { Path } from '../document/index.js';
import { expandVersions, MOST_VERSIONS, type Version } from './versions.js';

/** One action of the workflow file, or one version of it, with its settings cascaded. */
export interface Declaration {
  name: string;
  /** The name as written, which stands for all versions. */
  base: string;
  version?: Version;
  settings: Settings;
  location: Location;
}

/** These are rendered for each record, so they stay as written. So does `intent`, which may be the prompt. */
const TEMPLATE_KEYS = new Set(['prompt', 'system_prompt', 'history', 'idempotency_key', 'env', 'intent']);

/** Names that mean something else in a template or a guard. */
const RESERVED_NAMES = new Set([
  ...['source', 'seed', 'records', 'version', 'i', 'idx', 'env', 'now', 'workflow_name'],
  ...['loop', 'range', 'dict', 'namespace', 'true', 'false', 'null', 'none', 'and', 'or', 'not', 'in', 'is'],
]);

export function declareActions(compilation: Compilation, defaults: Json, actions: readonly Json[]): Declaration[] {
  const inherited = [
    ...compilation.projectConfig.layers,
    readLayer(compilation, settingsDefinition, defaults, ['defaults'], {}),
  ];
  const declarations = actions.flatMap((action, index) => declare(compilation, inherited, action, ['actions', index]));
  return withSoundNames(compilation, declarations);
}

function declare(compilation: Compilation, inherited: Layer[], action: Json, path: Path): Declaration[] {
  const { document, diagnostics } = compilation;
  if (!isJsonObject(action)) {
    diagnostics.error('An action must be a map of keys.', document.locate(path), 'Start it with "- name: NAME".');
    return [];
  }
  const identity = { name: action.name ?? null, versions: action.versions ?? null };
  const { config, faulty } = readLayer(compilation, actionDefinition, identity, path, {});
  const base = config.name;
  if (base === undefined) {
    if (!faulty.has('name')) diagnostics.error('This action has no name.', document.locate(path), 'Add "name: NAME".');
    readLayer(compilation, actionDefinition, action, path, {});
    return [];
  }

  const versions = config.versions && expandVersions(base, config.versions);
  if (config.versions && !versions) {
    const hint = `Write [first, last] with the smaller number first, for at most ${MOST_VERSIONS} versions.`;
    diagnostics.error(
      'This range cannot be made into versions.',
      document.locate([...path, 'versions', 'range']),
      hint,
    );
  }
  return (versions ?? [undefined]).map((version) => {
    const own = readLayer(compilation, actionDefinition, action, path, version?.variables ?? {});
    const settings = cascade(compilation, inherited, own);
    return { name: version?.name ?? base, base, version, settings, location: document.locate([...path, 'name']) };
  });
}

function readLayer(
  { document, diagnostics }: Compilation,
  definition: typeof actionDefinition | typeof settingsDefinition,
  written: Json,
  path: Path,
  variables: JsonObject,
): Layer {
  const bound: JsonObject = {};
  const unbound: string[] = [];
  for (const [key, value] of Object.entries(written ?? {})) {
    const waits = TEMPLATE_KEYS.has(key) || (key === 'command' && Array.isArray(value));
    const result =
      waits || !Object.hasOwn(definition.shape, key) ? value : document.bind(value, [...path, key], variables);
    if (result === undefined) unbound.push(key);
    else bound[key] = result;
  }
  const place = { document, path };
  const { config, faulty } = checkConfig(definition, bound, place, diagnostics);
  return { ...place, config, faulty: new Set([...faulty, ...unbound]) };
}

function cascade({ projectConfig, diagnostics }: Compilation, inherited: Layer[], own: Layer): Settings {
  const settings = new Settings([...inherited, own]);
  const name = settings.values.policy;
  if (name === undefined) return settings;
  const policy = projectConfig.policies.get(name);
  if (policy === undefined) {
    const hint = suggest(name, projectConfig.policies.keys(), 'policies in agent_actions.yml');
    diagnostics.error(`Unknown policy "${name}".`, settings.locate('policy'), hint);
    return settings;
  }
  if (policy.config.policy !== undefined) {
    const location = policy.document.locate([...policy.path, 'policy'], 'key');
    diagnostics.error('A policy cannot name another policy.', location, "Copy that policy's settings here.");
  }
  return new Settings([...inherited, policy, own]);
}

function withSoundNames({ diagnostics }: Compilation, declarations: Declaration[]): Declaration[] {
  // Names become folders, which on many machines ignore case.
  const taken = new Map<string, Declaration>();
  return declarations.filter((declaration) => {
    const { name, base, version, location } = declaration;
    if (!/^[\p{L}_][\p{L}\p{N}_-]*$/u.test(base)) {
      diagnostics.error(
        `"${base}" cannot name an action.`,
        location,
        'Use letters, digits and _, and start with a letter.',
      );
    } else if (RESERVED_NAMES.has(name.toLowerCase())) {
      diagnostics.error(`"${name}" is a reserved name.`, location, `Choose another, such as "${name}_step".`);
    }
    const names = version?.position === 0 ? [name, base] : [name];
    const earlier = names.map((each) => taken.get(each.toLowerCase())).find((other) => other !== undefined);
    if (earlier) {
      const hint = `The first is on line ${earlier.location.line}. Rename one of them.`;
      diagnostics.error(`There are two actions named "${name}".`, location, hint);
      return false;
    }
    for (const each of names) taken.set(each.toLowerCase(), declaration);
    return true;
  });
}
