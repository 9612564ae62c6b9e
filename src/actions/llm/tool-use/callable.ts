import type { JsonObject } from '../../../base/json.js';
import type { OfferedTool } from '../../../models/types.js';
import type { ToolCallOptions } from '../../../tools/types.js';

/** This limits one call of an MCP server or a URL, where the action sets no `timeout`. */
export const DEFAULT_TIMEOUT_SECONDS = 120;

/** A tool that is ready to be called. Its `name` is as a workflow writes it. */
export interface Callable extends OfferedTool {
  /** Says what is wrong with a model's arguments, one sentence each. */
  check(given: JsonObject): string[];
  /** A `ToolError` that it throws is told to the model. */
  call(given: JsonObject, options: ToolCallOptions): Promise<string>;
}
