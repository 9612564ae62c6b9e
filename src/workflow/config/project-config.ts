import { join } from 'node:path';
import type { Diagnostics } from '../../base/diagnostic.js';
import type { Json } from '../../base/json.js';
import { readYamlDocument } from '../document/index.js';
import { PROJECT_FILE, type Project } from '../project/project.js';
import type { Layer } from './cascade.js';
import { Checked, checkConfig } from './check.js';
import type { ConfigDefinition } from './definition.js';
import type { ActionConfig, ProjectOutline } from './keys.js';
import { projectOutline } from './keys.js';
import { Spelling } from './spelling.js';

export interface ProjectConfig {
  outline: ProjectOutline;

  /** The bottom of the cascade: the top-level `chunk_config`, then `default_agent_config`. */
  layers: Layer[];
  /** This is undefined if a mistake leaves it unknown which policies there are. */
  policies: Map<string, Layer> | undefined;
}

export function readProjectConfig(
  project: Project,
  definition: ConfigDefinition,
  diagnostics: Diagnostics,
): ProjectConfig {
  const checking = { spelling: definition.spelling, diagnostics };
  const checked = checkOutline(project, definition.spelling, diagnostics);
  const outline = checked.config;
  checkSecretNames(checked, diagnostics);

  const chunking: Layer = new Checked(checked.place);
  chunking.config = { chunk_config: outline.chunk_config };
  const layerAt = (value: unknown, ...path: string[]): Layer =>
    checkConfig<ActionConfig>(definition.settings, (value ?? {}) as Json, checked.placeOf(...path), checking);
  const defaults = layerAt(outline.default_agent_config, 'default_agent_config');
  if (checked.isLost('default_agent_config')) defaults.lose([]);
  const policies = Object.entries(outline.policies ?? {}).map(
    ([name, value]) => [name, layerAt(value, 'policies', name)] as const,
  );
  return {
    outline,
    layers: [chunking, defaults],
    policies: checked.isLost('policies') ? undefined : new Map(policies),
  };
}

function checkSecretNames(checked: Checked<ProjectOutline>, diagnostics: Diagnostics): void {
  const { secrets = [] } = checked.config;
  const names = typeof secrets === 'string' || Array.isArray(secrets) ? [secrets].flat() : Object.keys(secrets);
  if (names.every((name) => /^[A-Za-z_]\w*$/.test(name))) return;
  const { document, path } = checked.placeOf('secrets');
  const hint = 'Write the name of each variable alone, as in "secrets: [DB_PASSWORD, CRM_TOKEN]".';
  diagnostics.error('"secrets" holds something that is not the name of a variable.', document.locate(path), hint);
}

/** Reads the top level of the project's file alone, which says where things lie and needs no kind to be known. */
export function readProjectOutline(
  project: Project,
  diagnostics: Diagnostics,
): { outline: ProjectOutline; isStorageKnown: boolean } {
  const checked = checkOutline(project, new Spelling({}), diagnostics);
  return { outline: checked.config, isStorageKnown: !checked.isLost('output_storage') };
}

function checkOutline(project: Project, spelling: Spelling, diagnostics: Diagnostics): Checked<ProjectOutline> {
  const document = readYamlDocument(join(project.root, PROJECT_FILE), diagnostics);
  const checked = checkConfig(projectOutline, document.value ?? {}, { document, path: [] }, { spelling, diagnostics });
  return document.value === undefined ? checked.lose([]) : checked;
}
