import { setMaxListeners } from 'node:events';
import { customImpl } from '../../actions/llm/custom.js';
import { codeOf, type JobResult, type ModelTask } from '../../actions/remote/jobs.js';
import { attemptRequestOf } from '../../actions/remote/models.js';
import { scriptPerformer } from '../../actions/script.js';
import { inputsOf } from '../../actions/tool.js';
import { Diagnostics } from '../../base/diagnostic.js';
import { stringifyJson } from '../../base/json.js';
import { ModelClient, ModelError, type ModelTarget, missingKey } from '../../models/index.js';
import { ToolHost } from '../../tools/index.js';
import { type ToolCallOptions, ToolError } from '../../tools/types.js';
import type { Action, LlmWork, Plan } from '../../workflow/plan.js';
import type { JobRequest } from './protocol.js';

/** Any timeout gives a tool a process of its own, where it cannot stall or end the worker. */
const A_DAY_IN_SECONDS = 86_400;

/** This worker cannot do the job, though another may. */
export class JobRefused extends Error {}

export interface Owner {
  name: string;
  onNews(news: string): void;
}

type Perform = (task: never, options: ToolCallOptions) => Promise<{ value: string; isAnswer: boolean }>;

/** Carries out the jobs of one compiled workflow. */
export class JobRunner {
  private readonly tools: ToolHost;
  private readonly models: ModelClient;
  private readonly codes: Map<string, string>;
  private readonly performers = new Map<string, Promise<Perform>>();
  private readonly closing = new AbortController();

  constructor(
    readonly plan: Plan,
    private readonly owner: Owner,
  ) {
    const { project, actions } = plan;
    this.tools = new ToolHost({ root: project.root, catalog: plan.tools, env: project.env });
    setMaxListeners(0, this.closing.signal);
    this.models = new ModelClient(project.env);
    this.codes = new Map(actions.map((action) => [action.name, codeOf(action, plan)]));
  }

  objectionTo({ action, code, task }: JobRequest): string | undefined {
    const { project } = this.plan;
    const update = 'Update its copy of the project.';
    if (!this.codes.has(action)) return `It has no action "${action}". ${update}`;
    if (this.codes.get(action) !== code)
      return `Its code, seeds, watched files or variables for "${action}" differ from the coordinator's. ${update}`;
    if (task.kind !== 'model') return undefined;
    const target = targetOf(this.actionNamed(action).work as LlmWork, task);
    if (target === undefined)
      return `Its "${action}" does not use ${task.target.vendor}:${task.target.model}. ${update}`;
    const variable = missingKey(target, project.env);
    return variable && `${variable} is not set there.`;
  }

  async carryOut(order: JobRequest, isSuspect: boolean): Promise<JobResult> {
    const objection = this.objectionTo(order);
    if (objection) throw new JobRefused(objection);
    const { redact, redactMessage } = this.plan.secrets;
    const action = this.actionNamed(order.action);
    const performer = this.performers.get(action.name) ?? this.performerOf(action);
    this.performers.set(action.name, performer);

    const logs: string[] = [];
    const options = {
      timeoutSeconds: action.timeoutSeconds ?? (isSuspect ? A_DAY_IN_SECONDS : undefined),
      signal: this.closing.signal,
      idempotencyKey: order.idempotencyKey,
      log: (line: string) => void logs.push(redactMessage(line)),
    };
    try {
      const { value, isAnswer } = await (await performer)(order.task as never, options);
      return { kind: 'done', value: isAnswer ? redact(value) : redactMessage(value), logs, isAnswer };
    } catch (error) {
      if (error instanceof ModelError && error.scope === 'run') throw new JobRefused(redactMessage(error.message));
      if (!(error instanceof ToolError || error instanceof ModelError)) throw error;
      return { kind: 'failed', reason: redactMessage([error.message, error.hint].filter(Boolean).join(' ')), logs };
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all([this.tools.close(), this.models.close()]);
  }

  private async performerOf(action: Action): Promise<Perform> {
    const { work } = action;
    const { tools, models, plan } = this;
    const tool = work.kind === 'tool' ? work.tool : work.kind === 'llm' && work.customTool;
    const found = new Diagnostics();
    if (tool) await tools.load([tool], found);
    if (found.all[0]) throw new JobRefused(plan.secrets.redactMessage(found.all[0].message));

    const answered = (value: string) => ({ value, isAnswer: true });
    if (work.kind === 'script') {
      const perform = scriptPerformer(action, work, plan.project);
      return (task, options) => perform(task, options).then(answered);
    }
    if (work.kind === 'tool') {
      const { seed } = inputsOf(action, work.tool);
      return ({ namespaces }: { namespaces: string }, options) =>
        tools.callRecord(work.tool, { namespaces, seed }, options).then(answered);
    }
    return async (task: ModelTask, options) => {
      const target = targetOf(work as LlmWork, task) as ModelTarget;
      const impl = tool ? customImpl(target.model, tool, tools, options) : undefined;
      const attempted = await models.attempt({ ...target, impl }, attemptRequestOf(task));
      if ('fault' in attempted && attempted.fault.kind === 'run') {
        // It is this machine's key or address that is to be mended.
        this.owner.onNews(plan.secrets.redactMessage(attempted.fault.reason));
        attempted.fault.reason = `On the worker ${this.owner.name}: ${attempted.fault.reason}`;
      }
      return { value: stringifyJson(attempted), isAnswer: 'answer' in attempted };
    };
  }

  private actionNamed(name: string): Action {
    return this.plan.actions.find((action) => action.name === name) as Action;
  }
}

function targetOf({ target, fallbacks, memory }: LlmWork, { target: wanted }: ModelTask): ModelTarget | undefined {
  const own = [target, ...fallbacks.map((fallback) => fallback.target), memory?.embedding?.target];
  return own.find(
    (each) => each?.vendor === wanted.vendor && each.model === wanted.model && each.embeds === wanted.embeds,
  );
}
