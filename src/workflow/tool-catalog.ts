import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Diagnostics } from '../base/diagnostic.js';
import { ToolCatalog } from '../tools/index.js';
import type { ProjectOutline } from './config/keys.js';
import type { Project } from './project/project.js';

export function openToolCatalog(
  project: Project,
  outline: ProjectOutline,
  diagnostics: Diagnostics,
  further?: string,
): ToolCatalog {
  if (further !== undefined && !existsSync(further)) {
    diagnostics.error(`The folder of tools ${further} does not exist.`, undefined, 'Check the path given to -u.');
  }
  const { root, env } = project;
  return new ToolCatalog({ root, folders: toolFoldersOf(project, outline, further), env, diagnostics });
}

export function toolFoldersOf({ root }: Project, outline: ProjectOutline, further?: string): string[] {
  const folders = [outline.tool_path ?? 'tools', further ?? []].flat().map((folder) => resolve(root, folder));
  return [...new Set(folders)];
}
