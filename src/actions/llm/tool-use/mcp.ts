import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport, StreamableHTTPError } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { type CallToolResult, ErrorCode, McpError, type Tool } from '@modelcontextprotocol/sdk/types.js';
import { AgacError, messageOf } from '../../../base/errors.js';
import type { JsonObject } from '../../../base/json.js';
import { packageVersion } from '../../../base/package.js';
import { type ToolCallOptions, ToolError } from '../../../tools/types.js';
import type { McpServer } from '../../../workflow/action/compiler.js';
import type { Project } from '../../../workflow/project/project.js';
import { allWithVariables, withVariables } from '../../../workflow/project/secrets.js';
import { checkerOf } from './arguments.js';
import { type Callable, DEFAULT_TIMEOUT_SECONDS } from './callable.js';
import { ProgramTransport } from './mcp-program.js';

/** `npx` may first have to fetch the server. */
const STARTING = { timeout: 60_000 };

/** One MCP server, for the length of a run. */
export class McpConnection {
  private readonly client = new Client({ name: 'agac', version: packageVersion() });
  private program: ProgramTransport | undefined;

  constructor(
    private readonly server: McpServer,
    private readonly project: Project,
  ) {}

  /** Throws an `AgacError` that says why the server could not be started or reached. */
  async open(): Promise<Callable[]> {
    const { server, client } = this;
    try {
      await client.connect(this.transport(), STARTING);
      const tools: Tool[] = [];
      let cursor: string | undefined;
      do {
        const page = await client.listTools({ cursor }, STARTING);
        tools.push(...page.tools);
        cursor = page.nextCursor;
      } while (cursor);
      return tools.map((tool) => this.callableOf(tool));
    } catch (error) {
      const message = `The MCP server "${server.name}" could not be ${'url' in server ? 'reached' : 'started'}. ${this.explain(error)}`;
      throw new AgacError(message, error instanceof AgacError ? error.hint : undefined);
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.client.close(), this.program?.close()]);
  }

  private transport(): ProgramTransport | StreamableHTTPClientTransport {
    const { server, project } = this;
    if ('url' in server) {
      const requestInit = { headers: allWithVariables(server.headers, project.env) };
      return new StreamableHTTPClientTransport(new URL(withVariables(server.url, project.env)), { requestInit });
    }
    const command = server.command.map((word) => withVariables(word, project.env));
    this.program = new ProgramTransport(project, command, allWithVariables(server.env, project.env));
    return this.program;
  }

  private callableOf({ name, description = '', inputSchema }: Tool): Callable {
    const { $schema: _draft, ...parameters } = inputSchema as JsonObject;
    const call = (given: JsonObject, options: ToolCallOptions) => this.call(name, given, options);
    return { name: `${this.server.name}.${name}`, description, parameters, check: checkerOf(parameters), call };
  }

  private async call(
    name: string,
    given: JsonObject,
    { timeoutSeconds = DEFAULT_TIMEOUT_SECONDS }: ToolCallOptions,
  ): Promise<string> {
    let result: CallToolResult;
    try {
      result = (await this.client.callTool({ name, arguments: given }, undefined, {
        timeout: timeoutSeconds * 1000,
      })) as CallToolResult;
    } catch (error) {
      const isAboutTheCall = error instanceof McpError && error.code !== ErrorCode.ConnectionClosed;
      if (isAboutTheCall || (error instanceof TypeError && error.message.includes('BigInt')))
        throw new ToolError(error.message);
      // Told to the model, this would be paid for in every record, and would give answers made without the tool.
      throw new AgacError(
        `The MCP server "${this.server.name}" has stopped answering. ${this.explain(error)}`,
        'Run again to go on.',
      );
    }
    const text = result.content.map(textOf).join('\n') || JSON.stringify(result.structuredContent ?? '');
    if (result.isError) throw new ToolError(text);
    return text;
  }

  private explain(error: unknown): string {
    const { code } = ((error as Error).cause ?? {}) as NodeJS.ErrnoException;
    const detail = error instanceof StreamableHTTPError ? `HTTP ${error.code}` : code;
    return this.program?.ending ?? `${messageOf(error)}${detail ? ` (${detail})` : ''}`;
  }
}

function textOf(part: CallToolResult['content'][number]): string {
  if (part.type === 'text') return part.text;
  if (part.type === 'resource' && 'text' in part.resource) return part.resource.text;
  return part.type === 'resource_link' ? part.uri : `[${part.type}, which cannot be shown]`;
}
