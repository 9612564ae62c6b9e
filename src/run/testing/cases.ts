import pLimit from 'p-limit';
import type { CallDetails } from '../../actions/ask/call-details.js';
import { Ledger } from '../../actions/ask/ledger.js';
import { ReviewSession } from '../../actions/review/session.js';
import type { Services } from '../../actions/services.js';
import { Engine } from '../../engine/engine.js';
import { addCost } from '../../engine/events/tally.js';
import type { Emit } from '../../engine/events/types.js';
import { Stop } from '../../engine/stop.js';
import { Window } from '../../engine/window.js';
import { addUsage } from '../../models/usage.js';
import { Store } from '../../store/store.js';
import type { Action, Plan } from '../../workflow/plan.js';
import { alignFiles } from '../align-store.js';
import { walkPartsOf, windowSizeOf } from '../assemble.js';
import type { Equipment } from '../preflight.js';
import { SILENT } from '../rehearse.js';
import { openServices } from '../services.js';
import { CaseRecords } from './case-records.js';
import { mockOf, mockRunner } from './checks.js';
import { inputOfCase } from './inputs.js';
import type { Case } from './suite.js';

const CASES_AT_ONCE = 32;

export interface CaseResult {
  name: string;
  /** Why it failed. */
  reasons: string[];
  milliseconds: number;
  /** Of its models' answers, whether they were bought now or before. */
  cost: number | null;
  modelMilliseconds: number;
  callsMade: number;
}

/** Walks each case by itself, in a scratch store. Their answers are kept in a store of their own, beside the workflow's. */
export async function runCases(
  plan: Plan,
  equipment: Equipment,
  cases: readonly Case[],
  signal: AbortSignal | undefined,
): Promise<CaseResult[]> {
  const store = Store.forWriting(plan.layout.tests, plan.workflow.name);
  const reviews = ReviewSession.forLooking(plan);
  const stop = new Stop();
  const { run } = store.runs.begin(crypto.randomUUID(), new Date().toISOString(), '{}');
  const numbers = { run, firstRun: run };
  // A case that failed on a bad answer is not paid for again.
  const ledger = new Ledger(store, { ...numbers, firstCounting: 0 });
  const services = openServices({
    ...equipment,
    plan,
    store,
    numbers,
    ledger,
    reviews,
    stop,
    emit() {},
    cap: plan.budget,
    keepGoing: true,
  });
  if (signal?.aborted) stop.interrupt();
  signal?.addEventListener('abort', stop.interrupt);
  try {
    const results = await pLimit(CASES_AT_ONCE).map(cases, (testCase) => runCase(plan, testCase, services));
    if (stop.error !== undefined) throw stop.error;
    return results;
  } finally {
    signal?.removeEventListener('abort', stop.interrupt);
    await services.close();
    reviews.close();
    try {
      store.runs.end(run, 'completed', new Date().toISOString());
      store.answers.index();
    } finally {
      store.close();
    }
  }
}

async function runCase(plan: Plan, testCase: Case, services: Services): Promise<CaseResult> {
  const startedAt = performance.now();
  let callsMade = 0;
  const emit: Emit = ({ type }) => {
    if (type === 'LLMCallEvent') callsMade += 1;
  };
  const { actions, sources } = plan;
  const parts = walkPartsOf(plan, actions, { ...services, emit });
  const mocked = actions.filter((action) => isMocked(testCase, action));
  const runners = new Map([
    ...parts.runners,
    ...mocked.map((action) => [action.name, mockRunner(plan, action, mockOf(testCase, action)?.answer)] as const),
  ]);

  const store = Store.scratch();
  try {
    const { inputs, spanningFile } = alignFiles(
      store,
      plan,
      sources.map((source) => inputOfCase(testCase, source)),
      true,
    );
    const window = new Window(windowSizeOf(actions));
    const walk = {
      ...parts,
      runners,
      store,
      run: 1,
      limit: undefined,
      deletesStale: false,
      spanningFile,
      window,
      listener: SILENT,
    };
    await new Engine(walk, { selected: actions, sources, inputs, mostFiles: sources.length }).run();
    const caseRecords = new CaseRecords(plan, store, parts.shapes);
    const reasons = caseRecords.reasonsAgainst(testCase).map(plan.secrets.redactMessage);
    const milliseconds = Math.round(performance.now() - startedAt);
    return { name: testCase.name, reasons, milliseconds, callsMade, ...(await priceOf(plan, caseRecords, services)) };
  } finally {
    store.close();
  }
}

export function isMocked(testCase: Case, action: Action): boolean {
  return action.work.kind === 'hitl' || mockOf(testCase, action) !== undefined;
}

async function priceOf(
  { actions }: Plan,
  { steps }: CaseRecords,
  { store, costs }: Services,
): Promise<Pick<CaseResult, 'cost' | 'modelMilliseconds'>> {
  let cost: number | null = 0;
  let modelMilliseconds = 0;
  for (const { action, answers } of steps) {
    const work = actions.find(({ name }) => name === action)?.work;
    for (const id of work?.kind === 'llm' ? JSON.parse(answers ?? '[]') : []) {
      const {
        vendor = '',
        model = '',
        usage,
        lead,
        milliseconds = 0,
      }: CallDetails = JSON.parse(store.answers.byId(id)?.details ?? '{}');
      const pricing = work?.kind === 'llm' && work.target.model === model ? work.pricing : undefined;
      const meter = await costs.meterFor({ target: { vendor, model }, pricing }, false);
      const used = usage ? addUsage(lead?.usage, usage) : lead?.usage;
      if (used) cost = addCost(cost, meter(used).usd);
      modelMilliseconds += milliseconds + (lead?.milliseconds ?? 0);
    }
  }
  return { cost, modelMilliseconds };
}

export async function retireTestAnswers({ layout, workflow, actions }: Plan): Promise<void> {
  const store = Store.forWriting(layout.tests, workflow.name);
  try {
    for (const { name } of actions) store.answers.retire(name);
    await store.committed();
  } finally {
    store.close();
  }
}
