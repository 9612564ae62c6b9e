import { join } from 'node:path';
import type { Diagnostics } from '../../diagnostics/diagnostic.js';
import { PROJECT_FILE, type Project } from '../../project/project.js';
import type { Json } from '../../values/json.js';
import { readYamlDocument } from '../document/index.js';
import type { Layer } from './cascade.js';
import { checkConfig } from './check.js';
import { type ProjectOutline, projectOutline, settingsDefinition } from './definition.js';

export interface ProjectConfig {
  outline: ProjectOutline;
  /** False if a mistake leaves it open where the stores lie. */
  isStorageKnown: boolean;
  /** The bottom of the cascade: the top-level `chunk_config`, then `default_agent_config`. */
  layers: Layer[];
  policies: Map<string, Layer>;
}

export function readProjectConfig(project: Project, diagnostics: Diagnostics): ProjectConfig {
  const document = readYamlDocument(join(project.root, PROJECT_FILE), diagnostics);
  const { config: outline, faulty } = checkConfig(
    projectOutline,
    document.value ?? {},
    { document, path: [] },
    diagnostics,
  );

  const layerAt = (path: string[], value: unknown): Layer => {
    const place = { document, path };
    return { ...place, ...checkConfig(settingsDefinition, (value ?? {}) as Json, place, diagnostics) };
  };
  const defaults = layerAt(['default_agent_config'], outline.default_agent_config);
  // Whatever the unreadable file would have set must not be reported as missing.
  if (document.value === undefined) defaults.faulty = new Set(Object.keys(settingsDefinition.shape));

  const policies = Object.entries(outline.policies ?? {});
  return {
    outline,
    isStorageKnown: document.value !== undefined && !faulty.has('output_storage'),
    layers: [{ document, path: [], config: { chunk_config: outline.chunk_config }, faulty: new Set() }, defaults],
    policies: new Map(policies.map(([name, value]) => [name, layerAt(['policies', name], value)])),
  };
}
