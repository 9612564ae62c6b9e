import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { digestOfFile } from '../base/digest.js';
import { UsageError } from '../base/errors.js';
import { parseJson } from '../base/json.js';
import { locateResults } from '../outputs/inspect/locate.js';
import { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import { listInputs } from '../sources/listing.js';
import type { Overrides } from '../workflow/overrides.js';
import { foldersOf } from '../workflow/plan.js';
import type { Project, WorkflowFiles } from '../workflow/project/project.js';
import { compile } from './compile.js';

/** Gives the real path of the file to write. Refuses a path that any workflow reads, or keeps its results in. */
export async function checkedTarget(project: Project, exported: WorkflowFiles, written: string): Promise<string> {
  const target = realPathOf(resolve(written));
  if (existsSync(target) && !statSync(target).isFile())
    throw new UsageError(`${written} is not a regular file.`, 'Name a file to write.');
  for (const workflow of project.workflows) {
    // Compiling takes time, so other workflows are looked into only where a file could be lost.
    const objection = await objectionTo(target, project, workflow, workflow === exported || existsSync(target));
    if (objection) throw new UsageError(`${written} ${objection}, so nothing was written.`, 'Export to another place.');
  }
  return target;
}

async function objectionTo(
  target: string,
  project: Project,
  workflow: WorkflowFiles,
  looksAtRuns: boolean,
): Promise<string | undefined> {
  const layout = locateResults(project, workflow);
  const owner = `the workflow "${workflow.name}"`;
  if (target === realPathOf(layout.database)) return `is the store of ${owner}`;
  if ([layout.target, layout.source, layout.status, layout.upstreamManifest].some((path) => isWithin(target, path)))
    return `lies among the files that ${owner} writes`;

  const { folders, digests } = looksAtRuns ? await inputsOf(target, project, workflow) : { folders: [], digests: [] };
  const inputs = new Set([layout.staging, join(workflow.folder, 'seed_data'), ...folders]);
  if ([...inputs].some((folder) => isWithin(target, folder))) return `lies in the input of ${owner}`;
  if (!existsSync(target)) return undefined;
  // The digests know an input even while the workflow has mistakes, and its folders cannot be told.
  const wasRead = digests.length > 0 && digests.includes(await digestOfFile(target));
  return wasRead || (await isLinkedFrom(inputs, target)) ? `is an input of ${owner}` : undefined;
}

/**
 * Lists the folders that the latest run's command line would read, and the digests of its files named like the target.
 */
async function inputsOf(
  target: string,
  project: Project,
  workflow: WorkflowFiles,
): Promise<{ folders: string[]; digests: (string | null)[] }> {
  const stored = StoredWorkflow.find(project, workflow);
  const { input, ...options } = parseJson(stored?.store.runs.latest()?.options ?? '{}') as Overrides;
  const files = stored?.store.files.all() ?? [];
  stored?.close();
  const { plan } = await compile(project, workflow, options);
  const folders = foldersOf(plan?.sources ?? []);
  return {
    folders: input === undefined ? folders : [input, ...folders],
    digests: files.filter(({ path }) => basename(path) === basename(target)).map(({ digest }) => digest),
  };
}

async function isLinkedFrom(folders: Iterable<string>, target: string): Promise<boolean> {
  for (const folder of folders) {
    const { files } = await listInputs(folder);
    if (files.some(({ absolutePath }) => realPathOf(absolutePath) === target)) return true;
  }
  return false;
}

function isWithin(target: string, place: string): boolean {
  const real = realPathOf(place);
  return target === real || target.startsWith(real + sep);
}

/** Follows links as far as the path exists. */
function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync.native(path) : join(realPathOf(dirname(path)), basename(path));
}
