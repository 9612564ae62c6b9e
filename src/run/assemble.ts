import pLimit from 'p-limit';
import { MOST_JOBS } from '../actions/remote/jobs.js';
import { runnerOf } from '../actions/runners.js';
import type { Services } from '../actions/services.js';
import { UsageError } from '../base/errors.js';
import { suggest } from '../base/suggest.js';
import type { NamespaceShape } from '../engine/namespaces.js';
import { importedKey } from '../engine/tree.js';
import type { Walk } from '../engine/walk.js';
import type { Action, Plan } from '../workflow/plan.js';

/** The actions that a name on the command line stands for: one, or all its versions. */
export function actionsNamed(plan: Plan, name: string): Action[] {
  const named = plan.actions.filter((action) => action.name === name || action.baseName === name);
  if (named.length > 0) return named;
  const known = plan.actions.map((action) => action.name);
  throw new UsageError(
    `The workflow "${plan.workflow.name}" has no action "${name}".`,
    suggest(name, known, 'actions'),
  );
}

/** The named actions with all that they wait for, in plan order. With no names, every action. */
export function selectActions(plan: Plan, names: readonly string[] = []): Action[] {
  if (names.length === 0) return [...plan.actions];
  const needed = names
    .flatMap((name) => actionsNamed(plan, name))
    .flatMap(({ name, ancestors }) => [name, ...ancestors]);
  return plan.actions.filter(({ name }) => needed.includes(name));
}

/** The actions that `--fresh` is about: those named, or all that are selected. */
export function freshActions(
  plan: Plan,
  selected: readonly Action[],
  fresh: boolean | readonly string[] = false,
): string[] {
  const isReview = ({ work }: Action) => work.kind === 'hitl';
  if (typeof fresh === 'boolean')
    return fresh ? selected.filter((action) => !isReview(action)).map(({ name }) => name) : [];
  const named = fresh.flatMap((name) => actionsNamed(plan, name));
  const review = named.find(isReview);
  if (review === undefined) return named.map(({ name }) => name);
  throw new UsageError(
    `--fresh does not discard the decisions of "${review.name}".`,
    `Change them with \`agac review -w ${plan.workflow.name}\`.`,
  );
}

/** Twice the calls that a model is given at once, so that a slot never waits for a record. */
const RECORDS_PER_MODEL = 128;
const RECORDS_PER_TOOL = 32;

/** Enough records in flight to keep every action at its limit. More would only give the garbage collector work. */
export function windowSizeOf(actions: readonly Action[], hasWorkers = false): number {
  const needs = actions.map(({ work, concurrency = hasWorkers ? MOST_JOBS : 0 }) =>
    Math.max(2 * concurrency, work.kind === 'llm' ? RECORDS_PER_MODEL : RECORDS_PER_TOOL),
  );
  return needs.reduce((sum, need) => sum + need, 0);
}

export function oneAtATime(runners: Walk['runners']): Walk['runners'] {
  const inTurn = pLimit(1);
  return new Map([...runners].map(([name, runner]) => [name, (step) => inTurn(runner, step)]));
}

/** The parts of a walk that follow from the plan. */
export function walkPartsOf(
  plan: Plan,
  selected: readonly Action[],
  services: Services,
): Pick<Walk, 'actions' | 'shapes' | 'runners' | 'stop' | 'emit'> {
  const shapes = new Map<string, NamespaceShape>();
  for (const action of plan.actions) shapes.set(action.name, shapeOf(action));
  for (const source of plan.sources) {
    for (const action of source.kind === 'workflow' ? source.upstream.actions : [])
      shapes.set(importedKey(action.name), shapeOf(action));
  }
  return {
    actions: new Map(plan.actions.map((action) => [action.name, action])),
    shapes,
    runners: new Map(selected.map((action) => [action.name, runnerOf(action, services)])),
    stop: services.stop,
    emit: services.emit,
  };
}

function shapeOf({ schema, scope, work }: Action): NamespaceShape {
  return {
    schema,
    passthrough: scope.passthrough,
    mayFallBack: work.kind === 'llm' && work.contract?.fallback !== undefined,
  };
}
