import { format } from 'node:util';
import { type JsonObject, parseJson } from '../../base/json.js';
import type { SinkContext, ToolContext, ToolFunction, ValidatorContext } from '../define-tool.js';
import type { Bundle, Invocation, JavaScriptProgram, ToolRunner } from '../program.js';
import { describePlace, describeTool } from '../tool-files.js';
import { type ToolCallOptions, ToolError, type ToolInput } from '../types.js';
import { type Exports, evaluate } from './evaluate.js';
import { FailureReporter, positionsIn } from './failure.js';
import { BadReturnValue, encodeGroupReturnValue, encodeReturnValue, encodeValidation } from './return-value.js';
import type { Scope } from './scope.js';
import { SeedCopier } from './seed-copy.js';
import { Abandoned, Watchdog } from './watchdog.js';

const MAY_PRINT = /\b(?:console|stdout|stderr)\b/;

interface LoadedTool {
  run: ToolFunction<unknown>;
  mayPrint: boolean;
  exported: unknown;
}

/** Runs JavaScript tools in this process, which may be the host or a tool process. */
export class JavaScriptRunner implements ToolRunner<JavaScriptProgram> {
  private readonly modules = new Map<string, Promise<Exports>>();
  private readonly tools = new Map<JavaScriptProgram, LoadedTool>();
  private readonly owners = new Map<Bundle, JavaScriptProgram>();
  private readonly seeds = new SeedCopier();
  private readonly failures = new FailureReporter();
  private readonly watchdog: Watchdog;

  constructor(private readonly scope: Scope) {
    this.watchdog = new Watchdog({
      claims: (error) => this.throwerOf(error) !== undefined,
      report: (error) => {
        const { message } = this.failures.report(error, this.throwerOf(error) as JavaScriptProgram);
        scope.console.error(`Uncaught ${message}`);
        return message;
      },
    });
  }

  async load(program: JavaScriptProgram): Promise<LoadedTool> {
    const { bundle, exportName } = program;
    this.owners.set(bundle, program);
    const evaluating = this.modules.get(bundle.file) ?? evaluate(bundle, this.scope);
    this.modules.set(bundle.file, evaluating);
    let exported: unknown;
    try {
      exported = (await this.watchdog.watch(evaluating))[exportName];
    } catch (error) {
      throw this.explain(error, program);
    }
    const run = functionOf(exported);
    if (run === undefined) {
      const message = `It is not a function (${describePlace(program.root, program.location)}).`;
      throw new ToolError(message, program.location, 'Export a function, or what defineTool returns.');
    }
    const tool = { run, exported, mayPrint: MAY_PRINT.test(bundle.code) };
    this.tools.set(program, tool);
    return tool;
  }

  async call(program: JavaScriptProgram, invocation: Invocation, options: ToolCallOptions): Promise<string> {
    const { run, mayPrint, exported } = this.tools.get(program) ?? (await this.load(program));
    const inputs = invocation.inputs.map((input) => this.parseInput(input));
    const context: ToolContext & Partial<ValidatorContext<unknown> & SinkContext<unknown>> = {
      signal: options.signal,
      log: (...values) => options.log(format(...values)),
      idempotencyKey: options.idempotencyKey,
    };
    let argument: unknown = inputs[0];
    // The tool gets a list of its own, since the tool may sort it and `inputs` must still say which record is which.
    if (invocation.mode === 'group') argument = [...inputs];
    if (invocation.mode === 'sink') context.config = parseJson(invocation.config);
    if (invocation.mode === 'arguments' || invocation.mode === 'sink')
      argument = parseJson(invocation.inputs[0].namespaces);
    if (invocation.mode === 'validator') {
      argument = parseJson(invocation.answer);
      context.input = inputs[0];
    }
    try {
      if (invocation.mode === 'definition') return encodeReturnValue(definitionOf(exported));
      let value = this.scope.during(options.log, mayPrint, () => run(argument, context));
      if (isThenable(value)) value = await this.watchdog.watch(value);
      if (invocation.mode === 'sink') return 'null';
      if (invocation.mode === 'record' || invocation.mode === 'arguments') return encodeReturnValue(value);
      return invocation.mode === 'group' ? encodeGroupReturnValue(value, inputs) : encodeValidation(value);
    } catch (error) {
      // A tool that gives up because the run was aborted has not failed.
      options.signal.throwIfAborted();
      throw this.explain(error, program);
    }
  }

  async close(): Promise<void> {
    this.watchdog.close();
    this.scope.close();
  }

  private parseInput({ namespaces, seed }: ToolInput): JsonObject {
    const input = parseJson(namespaces) as JsonObject;
    this.seeds.attach(input, seed);
    return input;
  }

  private explain(error: unknown, program: JavaScriptProgram): ToolError {
    const tool = describeTool(program);
    if (error instanceof BadReturnValue) return new ToolError(`${tool} returned ${error.message}.`, program.location);
    if (error instanceof Abandoned) return new ToolError(`${tool} ${error.message}.`, program.location);
    return this.failures.report(error, program);
  }

  private throwerOf(error: unknown): JavaScriptProgram | undefined {
    return [...this.owners.values()].find(({ bundle }) => positionsIn(bundle, error).length > 0);
  }
}

function functionOf(exported: unknown): LoadedTool['run'] | undefined {
  if (typeof exported === 'function') return exported as LoadedTool['run'];
  const { run } = Object(exported) as { run?: unknown };
  return typeof run === 'function' ? run.bind(exported) : undefined;
}

function definitionOf(exported: unknown): object {
  const { description, parameters } = Object(exported) as {
    description?: string;
    parameters?: { toJSONSchema?(options: object): object };
  };
  const isZod = typeof parameters?.toJSONSchema === 'function';
  return { description, parameters: isZod ? parameters.toJSONSchema?.({ io: 'input' }) : parameters };
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}
