import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { UsageError } from '../base/errors.js';
import { PACKAGE_ROOT } from '../base/package.js';
import { suggest } from '../base/suggest.js';
import { configSchemaFiles } from '../workflow/config/json-schema.js';
import { PROJECT_FILE, projectPath } from '../workflow/project/project.js';
import { KINDS } from './compile.js';

const DEFAULT_EXAMPLE = 'obligations';

/** The package is itself a project, whose files point editors at the schemas that the build makes. */
const PACKAGE_SCHEMAS = 'dist/schemas/';
const PROJECT_SCHEMAS = '.agac/';

const IGNORED = [
  '.env',
  'logs/',
  'artefact/site/',
  'artefact/catalog.json',
  'agent_workflow/*/agent_io/*',
  '!agent_workflow/*/agent_io/staging/',
];

interface NewProject {
  root: string;
  workflow: string;
  files: string[];
}

/**
 * Starts a project in `folder` with a copy of an example, or adds an example to the project there. Overwrites nothing.
 */
export function initProject(folder: string, example: string | undefined): NewProject {
  const root = resolve(folder);
  const workflow = example ?? DEFAULT_EXAMPLE;
  const examples = readdirSync(join(PACKAGE_ROOT, 'agent_workflow'));
  if (!examples.includes(workflow))
    throw new UsageError(`There is no example "${workflow}".`, suggest(workflow, examples, 'examples'));
  const isProject = existsSync(join(root, PROJECT_FILE));
  if (isProject && example === undefined) {
    throw new UsageError(
      `${root} is a project already.`,
      `Name another folder, or add an example to it with --example: ${examples.join(', ')}.`,
    );
  }

  const files = new Map(
    [...(isProject ? [] : [PROJECT_FILE]), ...filesOfExample(workflow)].map((file) => [file, contentOf(file, root)]),
  );
  const clash = [...files.keys()].find((file) => existsSync(join(root, file)));
  if (clash !== undefined)
    throw new UsageError(
      `${join(root, clash)} exists already, so nothing was written.`,
      'Name another folder, or move that file away.',
    );
  for (const [name, text] of Object.entries(configSchemaFiles(KINDS.definition)))
    files.set(PROJECT_SCHEMAS + name, text);

  for (const [file, content] of files) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), content);
  }
  ignoreResults(join(root, '.gitignore'));
  return { root, workflow, files: [...files.keys()] };
}

function filesOfExample(name: string): string[] {
  const inWorkflow = ['agent_config', 'agent_io/staging', 'seed_data'].map(
    (folder) => `agent_workflow/${name}/${folder}`,
  );
  const places = [
    ...inWorkflow,
    `schema/${name}`,
    `tools/${name}`,
    `prompt_store/${name}.md`,
    `templates/${name}.jinja2`,
  ];
  return places
    .flatMap((place) => filesUnder(join(PACKAGE_ROOT, place)))
    .map((file) => projectPath(PACKAGE_ROOT, file));
}

function filesUnder(path: string): string[] {
  if (!existsSync(path)) return [];
  return statSync(path).isFile() ? [path] : readdirSync(path).flatMap((name) => filesUnder(join(path, name)));
}

function contentOf(file: string, root: string): Buffer | string {
  const bytes = readFileSync(join(PACKAGE_ROOT, file));
  if (!file.endsWith('.yml')) return bytes;
  const text = bytes.toString().replace(PACKAGE_SCHEMAS, PROJECT_SCHEMAS);
  return file === PROJECT_FILE
    ? text.replace(/^project_name: .*/m, () => `project_name: ${JSON.stringify(basename(root))}`)
    : text;
}

function ignoreResults(path: string): void {
  const present = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const missing = IGNORED.filter((line) => !present.split(/\r?\n/).includes(line));
  if (missing.length > 0)
    appendFileSync(path, `${present === '' || present.endsWith('\n') ? '' : '\n'}${missing.join('\n')}\n`);
}
