import { type Diagnostic, Diagnostics } from '../../base/diagnostic.js';
import { ProjectError, UsageError } from '../../base/errors.js';
import { byPlace } from '../../workflow/compile.js';
import type { Overrides } from '../../workflow/overrides.js';
import type { Plan } from '../../workflow/plan.js';
import { chooseWorkflow, type Project, projectPath } from '../../workflow/project/project.js';
import { compile } from '../compile.js';
import type { LoadedTools } from '../load-tools.js';
import { loadToolsAndServers } from '../load-tools.js';
import { checkKeys, checkPrices, modelsOf } from '../preflight.js';
import { type CaseResult, isMocked, retireTestAnswers, runCases } from './cases.js';
import { checkCase } from './checks.js';
import { findSuites, readSuite, type Suite } from './suite.js';

interface TestOptions extends Pick<Overrides, 'vars' | 'toolFolder'> {
  files: readonly string[];
  /** Only this workflow's suites are run. */
  workflow?: string;
  /** Each suite is run with each of these models. */
  models: readonly string[];
  fresh: boolean;
  signal?: AbortSignal;
  onWarnings(warnings: readonly Diagnostic[]): void;
  onSuite(result: SuiteResult): void;
}

export interface SuiteResult {
  /** Both paths start at the project root. */
  file: string;
  workflowFile: string;
  /** This is undefined if the workflow's own models were used. */
  model: string | undefined;
  cases: CaseResult[];
}

interface PreparedSuite {
  suite: Suite;
  plan: Plan;
  loaded: LoadedTools;
}

/** Every suite and workflow is checked before any is run. */
export async function runSuites(project: Project, options: TestOptions): Promise<SuiteResult[]> {
  const diagnostics = new Diagnostics();
  const only = options.workflow === undefined ? undefined : chooseWorkflow(project, options.workflow);
  const suites = findSuites(project, options.files)
    .flatMap((file) => readSuite(project, file, diagnostics) ?? [])
    .filter(({ workflow }) => workflow === (only ?? workflow));
  if (suites.length === 0 && !diagnostics.hasErrors) {
    throw new UsageError('There are no tests.', 'Write some as agent_workflow/NAME/agent_config/NAME.test.yml.');
  }

  const prepared: PreparedSuite[] = [];
  try {
    for (const suite of suites) {
      for (const model of options.models.length > 0 ? options.models : [undefined]) {
        const overrides: Overrides = {
          model,
          vars: { ...suite.vars, ...options.vars },
          toolFolder: options.toolFolder,
          runMode: 'online',
        };
        prepared.push(...(await prepare(project, suite, overrides, diagnostics)));
      }
    }
    if (diagnostics.hasErrors) throw new ProjectError([...diagnostics.all].sort(byPlace));
    options.onWarnings(diagnostics.all);

    for (const { plan } of options.fresh ? prepared : []) await retireTestAnswers(plan);
    const results: SuiteResult[] = [];
    for (const { suite, plan, loaded } of prepared) {
      const cases = await runCases(plan, loaded, suite.cases, options.signal);
      if (options.signal?.aborted) break;
      const [file, workflowFile] = [
        projectPath(project.root, suite.file),
        projectPath(project.root, suite.workflow.file),
      ];
      results.push({ file, workflowFile, model: plan.overrides.model, cases });
      options.onSuite(results.at(-1) as SuiteResult);
    }
    return results;
  } finally {
    for (const { loaded } of prepared) await loaded.close();
  }
}

async function prepare(
  project: Project,
  suite: Suite,
  overrides: Overrides,
  diagnostics: Diagnostics,
): Promise<PreparedSuite[]> {
  const { plan, diagnostics: found } = await compile(project, suite.workflow, overrides);
  for (const diagnostic of found) diagnostics.add(diagnostic);
  if (plan === undefined) return [];
  for (const testCase of suite.cases) checkCase(plan, testCase, diagnostics);
  // An action that every case mocks needs no key.
  const real = plan.actions.filter((action) => !suite.cases.every((testCase) => isMocked(testCase, action)));
  checkKeys(plan, modelsOf(real), diagnostics);
  await checkPrices(plan.budget, modelsOf(real), diagnostics);
  return [{ suite, plan, loaded: await loadToolsAndServers(plan, real, diagnostics) }];
}
