import type { Diagnostics } from '../base/diagnostic.js';
import type { ToolCatalog } from '../tools/index.js';
import type { ConfigDefinition } from './config/definition.js';
import type { ProjectConfig } from './config/project-config.js';
import type { WorkflowDocument } from './document/index.js';
import type { Overrides } from './overrides.js';
import type { Layout } from './project/layout.js';
import type { Project, WorkflowFiles } from './project/project.js';
import type { Secrets } from './project/secrets.js';
import type { SchemaCatalog } from './schemas.js';
import type { SeedFiles } from './seeds.js';

/** Holds what every step of compiling one workflow works from. */
export interface Compilation {
  project: Project;
  definition: ConfigDefinition;
  projectConfig: ProjectConfig;
  workflow: WorkflowFiles;
  layout: Layout;
  document: WorkflowDocument;
  overrides: Overrides;
  /** Templates get this value as `now`. */
  now: string;
  definedIn: readonly string[];
  schemaFolder: string;
  schemas: SchemaCatalog;
  tools: ToolCatalog;
  seeds: SeedFiles;
  secrets: Secrets;
  diagnostics: Diagnostics;
}
