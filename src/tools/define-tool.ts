/** Every JavaScript tool gets this as its second argument. */
export interface ToolContext {
  /** Aborts when the action's `timeout` passes or the run is abandoned. */
  signal: AbortSignal;
  /** Writes to the run's log. Takes what `console.log` takes. */
  log(...values: unknown[]): void;
  /** The key is the same whenever this step is carried out again, so that another service can ignore the repeat. */
  idempotencyKey: string;
}

/** A `reprompt.validation` tool gets the model's answer as its first argument, and this as its second. */
export interface ValidatorContext<Input = Namespaces> extends ToolContext {
  /** The model was asked about this record. */
  input: Input;
}

/** A custom sink gets the record as its first argument, and this as its second. */
export interface SinkContext<Config = Record<string, unknown>> extends ToolContext {
  config: Config;
}

/** A tool gets a record as the fields of `source`, `seed` and each upstream action. */
export type Namespaces = Record<string, Record<string, unknown>>;

export type ToolFunction<Input = Namespaces, Output = unknown, Context extends ToolContext = ToolContext> = (
  input: Input,
  context: Context,
) => Output;

export interface ToolDefinition<Input = Namespaces, Output = unknown, Context extends ToolContext = ToolContext> {
  description?: string;
  /** A tool that a model calls describes its arguments here, in any form that a `schema` takes, or as a zod schema. */
  parameters?: object;
  run: ToolFunction<Input, Output, Context>;
}

/** Gives a tool's arguments their types, and returns the tool as it is. */
export function defineTool<Input = Namespaces, Output = unknown, Context extends ToolContext = ToolContext>(
  tool: ToolFunction<Input, Output, Context>,
): ToolFunction<Input, Output, Context>;
export function defineTool<Input = Namespaces, Output = unknown, Context extends ToolContext = ToolContext>(
  tool: ToolDefinition<Input, Output, Context>,
): ToolDefinition<Input, Output, Context>;
export function defineTool(tool: unknown): unknown {
  return tool;
}
