// Sets up an engine for a plan. A run, a rehearsal and a test case each walk in this way.

import { MOST_JOBS } from '../actions/remote/jobs.js';
import { Engine } from '../engine/engine.js';
import type { NamespaceShape } from '../engine/namespaces.js';
import { importedKey } from '../engine/tree.js';
import type { Walk, WalkListener } from '../engine/walk.js';
import type { Action, Plan } from '../workflow/plan.js';
import { importsOf } from '../workflow/plan.js';
import type { AlignedFiles } from './align-store.js';

/** This is twice the calls that a model is given at once, so that a slot never waits for a record. */
const RECORDS_PER_MODEL = 128;
const RECORDS_PER_TOOL = 32;
const MOST_OPEN_FILES = 2048;

export const NO_LISTENER: WalkListener = { actionStarted() {}, actionFinished() {}, async outputChanged() {} };

/**
 * Gives enough records in flight to keep every action at its limit. More would only give the garbage collector work.
 */
export function windowSizeOf(actions: readonly Action[], hasWorkers = false): number {
  const needs = actions.map(({ models, concurrency = hasWorkers ? MOST_JOBS : 0 }) =>
    Math.max(2 * concurrency, models.length > 0 ? RECORDS_PER_MODEL : RECORDS_PER_TOOL),
  );
  return needs.reduce((sum, need) => sum + need, 0);
}

/** The actions that are walked are those that have a runner. */
export function engineFor(
  plan: Plan,
  { inputs, spanningFile }: AlignedFiles,
  walk: Omit<Walk, 'actions' | 'shapes' | 'spanningFile'>,
): Engine {
  const actions = new Map(plan.actions.map((action) => [action.name, action]));
  const selected = plan.actions.filter(({ name }) => walk.runners.has(name));
  const mostFiles = Math.min(walk.window.size, MOST_OPEN_FILES);
  return new Engine(
    { ...walk, actions, shapes: shapesOf(plan), spanningFile },
    { selected, sources: plan.sources, inputs, mostFiles },
  );
}

export function shapesOf({ actions, sources }: Plan): Map<string, NamespaceShape> {
  const shapes = new Map(actions.map((action) => [action.name, shapeOf(action)]));
  for (const { plan } of importsOf(sources)) {
    for (const action of plan.actions) shapes.set(importedKey(action.name), shapeOf(action));
  }
  return shapes;
}

function shapeOf({ schema, scope, work }: Action): NamespaceShape {
  const { mayFallBack, passesInputs, items } = work;
  return { schema, passthrough: scope.passthrough, mayFallBack, passesInputs, itemFields: items?.fields };
}
