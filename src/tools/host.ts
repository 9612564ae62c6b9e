import { dirname } from 'node:path';
import type { Diagnostics } from '../base/diagnostic.js';
import { type Json, parseJson, stringifyJson } from '../base/json.js';
import type { ToolCatalog } from './catalog.js';
import { readGroupItems } from './group-items.js';
import { nodeLauncher } from './javascript/launch.js';
import { JavaScriptRunner } from './javascript/runner.js';
import { ToolScope } from './javascript/scope.js';
import { ProcessPool } from './processes/pool.js';
import type { Environment, Invocation, Program, ToolRunner } from './program.js';
import { pythonLauncher } from './python/launch.js';
import { type GroupItem, type Tool, type ToolCallOptions, ToolError, type ToolInput } from './types.js';

const NO_SEED = {};
const MOST_NODE_PROCESSES = 32;
const MOST_PYTHON_PROCESSES = 16;

interface HostOptions {
  root: string;
  catalog: ToolCatalog;
  /** Tools see this environment, which is the real one plus the project's `.env`. */
  env: Environment;
}

/** Calls tools for the length of one run. */
export class ToolHost {
  private inProcess?: JavaScriptRunner;
  private nodePool?: ProcessPool;
  /** Each folder has its own pool, because two may each have a `helpers.py` and an interpreter can import only one. */
  private readonly pythonPools = new Map<string, ProcessPool>();
  private closed = false;

  constructor(private readonly options: HostOptions) {}

  /** Imports the tools' files, so that a file that cannot be imported is reported before any money is spent. */
  async load(tools: readonly Tool[], diagnostics: Diagnostics): Promise<void> {
    for (const tool of tools) {
      const program = this.options.catalog.programOf(tool);
      try {
        await this.runnerFor(program).load(program);
      } catch (error) {
        if (!(error instanceof ToolError)) throw error;
        const message = `The tool "${tool.name}" cannot be loaded. ${error.message}`;
        diagnostics.error(message, error.location ?? tool.location, error.hint);
      }
    }
  }

  /** Resolves to the JSON text of what the tool returned. */
  async callRecord(tool: Tool, input: ToolInput, options: ToolCallOptions): Promise<string> {
    return await this.call(tool, { mode: 'record', inputs: [input] }, options);
  }

  async callWithArguments(tool: Tool, json: string, options: ToolCallOptions): Promise<string> {
    return await this.call(tool, { mode: 'arguments', inputs: [{ namespaces: json, seed: NO_SEED }] }, options);
  }

  async callSink(tool: Tool, record: string, config: string, options: ToolCallOptions): Promise<void> {
    await this.call(tool, { mode: 'sink', inputs: [{ namespaces: record, seed: NO_SEED }], config }, options);
  }

  async definitionOf(tool: Tool): Promise<{ description?: Json; parameters?: Json }> {
    const options = { signal: new AbortController().signal, idempotencyKey: '', log() {} };
    return parseJson(await this.call(tool, { mode: 'definition', inputs: [] }, options)) as object;
  }

  /** `isList` is false where the tool returned one value rather than a list. */
  async callGroup(
    tool: Tool,
    inputs: readonly ToolInput[],
    options: ToolCallOptions,
  ): Promise<{ items: GroupItem[]; isList: boolean }> {
    const result = await this.call(tool, { mode: 'group', inputs }, options);
    return readGroupItems(result, inputs.length, tool);
  }

  /** Resolves to undefined if the answer passes, and otherwise to what the model should be told. */
  async callValidator(
    tool: Tool,
    answer: Json,
    input: ToolInput,
    options: ToolCallOptions,
  ): Promise<string | undefined> {
    const invocation: Invocation = { mode: 'validator', inputs: [input], answer: stringifyJson(answer) };
    const validation = JSON.parse(await this.call(tool, invocation, options)) as boolean | string;
    if (validation === true) return undefined;
    return validation || `The answer did not pass the check "${tool.name}".`;
  }

  /** Ends every process that was started. Calls still under way fail. */
  async close(): Promise<void> {
    this.closed = true;
    const runners = [this.inProcess, this.nodePool, ...this.pythonPools.values()];
    await Promise.all(runners.map((runner) => runner?.close()));
  }

  private call(tool: Tool, invocation: Invocation, options: ToolCallOptions): Promise<string> {
    const program = this.options.catalog.programOf(tool);
    return this.runnerFor(program, options.timeoutSeconds).call(program, invocation, options);
  }

  private runnerFor(program: Program, timeoutSeconds?: number): ToolRunner {
    if (this.closed) throw new ToolError('The run has ended.');
    const { root, env } = this.options;
    if (program.language === 'python') {
      const folder = dirname(program.location.file);
      const pool =
        this.pythonPools.get(folder) ??
        new ProcessPool(pythonLauncher(program.interpreter, root, env), MOST_PYTHON_PROCESSES);
      this.pythonPools.set(folder, pool);
      return pool;
    }
    // Only a process can be stopped whatever it is doing: a thread cannot while it waits in a system call.
    if (timeoutSeconds !== undefined || program.needsOwnProcess) {
      this.nodePool ??= new ProcessPool(nodeLauncher(env), MOST_NODE_PROCESSES);
      return this.nodePool;
    }
    this.inProcess ??= new JavaScriptRunner(new ToolScope(env));
    return this.inProcess;
  }
}
