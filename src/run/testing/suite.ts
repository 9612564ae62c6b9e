import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Diagnostics, Location } from '../../base/diagnostic.js';
import { messageOf, UsageError } from '../../base/errors.js';
import { isInside } from '../../base/inside.js';
import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import type { FieldPath } from '../../base/paths.js';
import { checkConfig, type Place } from '../../workflow/config/check.js';
import { Spelling } from '../../workflow/config/spelling.js';
import { readYamlDocument } from '../../workflow/document/index.js';
import type { Path } from '../../workflow/document/types.js';
import { chooseWorkflow, type Project, type WorkflowFiles } from '../../workflow/project/project.js';
import { type Assertions, assertionsDefinition, caseDefinition, suiteDefinition } from './definition.js';

/** A test file has no maps whose keys are easily written beside them. */
const spelling = new Spelling({});

export interface Suite {
  file: string;
  workflow: WorkflowFiles;
  vars: JsonObject;
  cases: Case[];
}

export interface Case {
  name: string;
  /** Holds the case's records, or the absolute path of a file that holds them. */
  input: JsonObject[] | string;
  mocks: { action: string; answer: Json; location: Location }[];
  expectations: Expectation[];
}

export interface Expectation {
  written: string;
  action: string;
  path: FieldPath;
  assertions: Assertions;
  location: Location;
}

/** Lists the files named and those in the folders named. With no names, lists all of the project's. */
export function findSuites(project: Project, named: readonly string[]): string[] {
  const missing = named.find((path) => !existsSync(path));
  if (missing !== undefined)
    throw new UsageError(`There is no file ${missing}.`, 'Name a *.test.yml file, or a workflow with -w.');
  if (named.length === 0) return suitesUnder(join(project.root, 'agent_workflow'));
  return named.flatMap((path) => (statSync(path).isDirectory() ? suitesUnder(resolve(path)) : resolve(path)));
}

function suitesUnder(folder: string): string[] {
  const entries = existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  return entries
    .sort((first, second) => first.name.localeCompare(second.name))
    .flatMap((entry) => {
      if (entry.isDirectory()) return entry.name === 'agent_io' ? [] : suitesUnder(join(folder, entry.name));
      return /\.test\.ya?ml$/.test(entry.name) ? join(folder, entry.name) : [];
    });
}

/** Returns undefined if a mistake, which has been reported, leaves the suite's workflow unknown. */
export function readSuite(project: Project, file: string, diagnostics: Diagnostics): Suite | undefined {
  const document = readYamlDocument(file, diagnostics);
  if (document.value === undefined) return undefined;
  const checked = checkConfig(suiteDefinition, document.value ?? {}, { document, path: [] }, { spelling, diagnostics });
  const { workflow: named, vars = {}, cases = [] } = checked.config;
  if (cases.length === 0 && !checked.isLost('cases')) {
    diagnostics.error(
      'This file has no cases.',
      document.locate([]),
      'List them under "cases:", each with a "name" and an "input".',
    );
  }
  // The cases are read as written, since checking a map takes out its nulls, and `equals: null` means something.
  const written = isJsonObject(document.value) && Array.isArray(document.value.cases) ? document.value.cases : [];
  const read = written.map((each, index) => readCase(each, checked.placeOf('cases', index), index, diagnostics));
  try {
    const workflow = chooseWorkflow(
      project,
      named ?? project.workflows.find(({ folder }) => isInside(folder, file))?.name,
    );
    return { file, workflow, vars: vars as JsonObject, cases: read };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    diagnostics.error(error.message, document.locate(['workflow']), error.hint?.replace('with -w', 'under "workflow"'));
    return undefined;
  }
}

function readCase(written: Json, place: Place, index: number, diagnostics: Diagnostics): Case {
  const checked = checkConfig(caseDefinition, written, place, { spelling, diagnostics });
  const { name = `case ${index + 1}`, file } = checked.config;
  const partOf = (key: 'input' | 'mock' | 'expect') =>
    checked.config[key] !== undefined && isJsonObject(written) ? written[key] : undefined;
  const locate = (path: Path, part?: 'key') => place.document.locate(checked.placeOf(...path).path, part);

  const input = partOf('input');
  const path = file === undefined ? undefined : resolve(dirname(locate([]).file), file);
  if ((input === undefined) === (file === undefined) && !checked.isLost('input') && !checked.isMisspelt('input')) {
    diagnostics.error(`The case "${name}" needs either an "input" or a "file".`, locate([]));
  } else if (path !== undefined && !statSync(path, { throwIfNoEntry: false })?.isFile()) {
    diagnostics.error(`There is no file "${file}".`, locate(['file']), 'Name it from the folder of this test file.');
  }
  return {
    name,
    input: path ?? ([typeof input === 'string' ? { content: input } : (input ?? [])].flat() as JsonObject[]),
    mocks: Object.entries(partOf('mock') ?? {}).map(([action, answer]) => ({
      action,
      answer,
      location: locate(['mock', action], 'key'),
    })),
    expectations: Object.entries(partOf('expect') ?? {}).map(([key, value]) => {
      const [action = '', ...steps] = key.split(/[.[\]]+/).filter(Boolean);
      const assertions = readAssertions(value, checked.placeOf('expect', key), diagnostics);
      return { written: key, action, path: steps, assertions, location: locate(['expect', key], 'key') };
    }),
  };
}

/** Anything but a map stands for `equals`. */
function readAssertions(written: Json, place: Place, diagnostics: Diagnostics): Assertions {
  if (!isJsonObject(written)) return { equals: written };
  const { config } = checkConfig(assertionsDefinition, written, place, { spelling, diagnostics });
  const locate = (...path: Path) => place.document.locate([...place.path, ...path]);
  if (Object.keys(written).every((key) => key === 'case_sensitive')) {
    diagnostics.error('This expects nothing.', locate(), 'Add an assertion, as in { equals: billing }.');
  }
  for (const [key, value] of Object.entries(written)) {
    if (value === null && key !== 'equals' && key !== 'type') diagnostics.error(`"${key}" has no value.`, locate(key));
  }
  try {
    new RegExp(config.matches ?? '', 'u');
  } catch (error) {
    diagnostics.error(`${messageOf(error)}.`, locate('matches'));
  }
  return {
    ...config,
    ...('equals' in written && { equals: written.equals }),
    ...(written.type === null && { type: 'null' }),
  };
}
