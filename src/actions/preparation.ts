import { digestOf } from '../base/digest.js';
import { AgacError } from '../base/errors.js';
import { type Json, parseJson, stringifyJson } from '../base/json.js';
import type { Result, Step } from '../engine/step.js';
import type { Tool } from '../tools/types.js';
import type { OutputSchema } from '../workflow/language/schema/types.js';
import { type RecordScope, TemplateError } from '../workflow/language/template/types.js';
import type { Action } from '../workflow/plan.js';
import { projectPath } from '../workflow/project/project.js';
import { CodeCalls } from './code-calls.js';
import { templateScope, withDroppedFields } from './context.js';
import type { Services } from './services.js';
import { ToolInputs } from './tool-input.js';

const DISPATCHES_AT_ONCE = 32;

/** What every kind of action works out for a step before it does its own work. */
export interface Prepared {
  scope: RecordScope;
  schema: OutputSchema | undefined;
  key: string | undefined;
}

/** Ends a step early, with this result. */
class Shortfall extends Error {
  constructor(readonly result: Result) {
    super();
  }
}

/** Wraps an action's own work: runs its `dispatch_task` tools first, and turns a template's error into a failed record. */
export function withPreparation(
  action: Action,
  services: Services,
  work: (step: Step, prepared: Prepared) => Promise<Result>,
): (step: Step) => Promise<Result> {
  const dispatch = dispatcher(action, services);
  return async (step) => {
    try {
      const dispatched = new Map<string, Json>();
      for (const [name, tool] of action.dispatchTools) dispatched.set(name, await dispatch(tool, step));
      const { schemaChoice } = action;
      const schema = schemaChoice ? chosenSchema(action, await dispatch(schemaChoice.tool, step)) : action.schema;
      const key = action.idempotencyKey?.render(templateScope(action, withDroppedFields(step), dispatched));
      return await work(step, { scope: templateScope(action, step, dispatched), schema, key });
    } catch (error) {
      if (error instanceof Shortfall) return error.result;
      if (!(error instanceof TemplateError)) throw error;
      const { location, message, hint } = error;
      const place = location ? ` (${projectPath(services.project.root, location.file)}:${location.line})` : '';
      const reason = services.secrets.redactMessage(`${message.replace(/\.$/, '')}${place}`);
      return { kind: 'failed', reason, hint };
    }
  };
}

function chosenSchema({ schemaChoice }: Action, chosen: Json): OutputSchema | undefined {
  try {
    return schemaChoice?.resolve(chosen);
  } catch (error) {
    if (!(error instanceof AgacError)) throw error;
    throw new Shortfall({
      kind: 'failed',
      reason: `${schemaChoice?.tool.name} chose no usable schema: ${error.message}`,
      hint: error.hint,
    });
  }
}

function dispatcher(action: Action, services: Services): (tool: Tool, step: Step) => Promise<Json> {
  const calls = new CodeCalls(action, services, 'prompt', DISPATCHES_AT_ONCE);
  const inputs = new ToolInputs(action.scope);
  return async (tool, { about, view, members }) => {
    const records = members?.map((member) => inputs.namespacesOf(member));
    const namespaces = stringifyJson({ ...inputs.namespacesOf(view), records });
    const code = digestOf(['dispatch_task', tool.name, tool.codeHash, action.watchedDigest]);
    const result = await calls.call({
      about,
      basis: { action: action.name, key: undefined, work: { code, seed: inputs.seedDigest, inputs: [namespaces] } },
      perform: (options) => services.tools.callRecord(tool, { namespaces, seed: inputs.seed }, options),
      interpret: (raw) => ({ kind: 'outputs', outputs: [{ content: parseJson(raw) }], isSplit: false }),
    });
    if (result.kind !== 'outputs') throw new Shortfall(result);
    return result.outputs[0]?.content ?? null;
  };
}
