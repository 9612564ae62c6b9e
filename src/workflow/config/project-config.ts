import { join } from 'node:path';
import type { Diagnostics } from '../../base/diagnostic.js';
import type { Json } from '../../base/json.js';
import { readYamlDocument } from '../document/index.js';
import { PROJECT_FILE, type Project } from '../project/project.js';
import type { Layer } from './cascade.js';
import { Checked, checkConfig } from './check.js';
import { type ProjectOutline, projectOutline, settingsDefinition } from './definition.js';

export interface ProjectConfig {
  outline: ProjectOutline;
  /** False if a mistake leaves it open where the stores lie. */
  isStorageKnown: boolean;
  /** The bottom of the cascade: the top-level `chunk_config`, then `default_agent_config`. */
  layers: Layer[];
  /** Undefined if a mistake leaves it open which there are. */
  policies: Map<string, Layer> | undefined;
}

export function readProjectConfig(project: Project, diagnostics: Diagnostics): ProjectConfig {
  const document = readYamlDocument(join(project.root, PROJECT_FILE), diagnostics);
  const checked = checkConfig(projectOutline, document.value ?? {}, { document, path: [] }, diagnostics);
  if (document.value === undefined) checked.lose([]);
  const outline = checked.config;

  const chunking: Layer = new Checked(checked.place);
  chunking.config = { chunk_config: outline.chunk_config };
  const layerAt = (value: unknown, ...path: string[]): Layer =>
    checkConfig(settingsDefinition, (value ?? {}) as Json, checked.placeOf(...path), diagnostics);
  const defaults = layerAt(outline.default_agent_config, 'default_agent_config');
  if (checked.isLost('default_agent_config')) defaults.lose([]);
  const policies = Object.entries(outline.policies ?? {}).map(
    ([name, value]) => [name, layerAt(value, 'policies', name)] as const,
  );
  return {
    outline,
    isStorageKnown: !checked.isLost('output_storage'),
    layers: [chunking, defaults],
    policies: checked.isLost('policies') ? undefined : new Map(policies),
  };
}
