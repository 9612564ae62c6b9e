import type { Diagnostics, Location } from '../../../base/diagnostic.js';
import { AgacError } from '../../../base/errors.js';
import { isJsonObject, type JsonObject, parseJson, stringifyJson } from '../../../base/json.js';
import { suggest } from '../../../base/suggest.js';
import { Transport } from '../../../models/http/transport.js';
import type { ToolHost } from '../../../tools/index.js';
import { type Tool, ToolError } from '../../../tools/types.js';
import type { McpServer } from '../../../workflow/action/compiler.js';
import { compileSchema } from '../../../workflow/language/schema/index.js';
import type { Plan } from '../../../workflow/plan.js';
import type { LlmAction } from '../work.js';
import type { Callable } from './callable.js';
import { fileTools } from './files.js';
import { httpTools } from './http.js';
import type { McpConnection } from './mcp.js';
import { allowsTool, type ToolUse } from './settings.js';

const NO_PARAMETERS = { type: 'object', properties: {} };

/** Makes ready all that a workflow's models may call, and reports what cannot be. */
export class CallableLoader {
  private readonly transport: Transport;
  private readonly connections: McpConnection[] = [];
  private readonly served = new Map<McpServer, Promise<Callable[] | undefined>>();

  constructor(
    private readonly plan: Plan,
    private readonly host: ToolHost,
    private readonly diagnostics: Diagnostics,
  ) {
    this.transport = new Transport(plan.project.env);
  }

  async callablesOf(actions: readonly LlmAction[]): Promise<Map<string, Callable[]>> {
    const entries = actions.map(
      async ({ name, work }): Promise<[string, Callable[]]> => [
        name,
        work.toolUse ? await this.gather(work.toolUse) : [],
      ],
    );
    return new Map(await Promise.all(entries));
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.served.values());
    await Promise.all([this.transport.close(), ...this.connections.map((connection) => connection.close())]);
  }

  private async gather({ builtIns, projectTools, served, sandbox }: ToolUse): Promise<Callable[]> {
    const own = [...fileTools(this.plan.project.root, sandbox), ...httpTools(this.transport, sandbox)];
    const others = await Promise.all([
      ...projectTools.map((tool) => this.ofProject(tool)),
      ...served.map((entry) => this.ofServer(entry)),
    ]);
    const all = [...own.filter(({ name }) => builtIns.some((builtIn) => builtIn === name)), ...others.flat()];
    return [...new Set(all)].filter(({ name }) => allowsTool(sandbox, name));
  }

  private async ofProject(tool: Tool): Promise<Callable[]> {
    const { host, diagnostics } = this;
    const { name, location } = tool;
    // A tool that cannot be loaded has been reported.
    const definition = await host
      .definitionOf(tool)
      .catch((error) => (error instanceof ToolError ? undefined : Promise.reject(error)));
    if (definition === undefined) return [];
    if (typeof definition.description !== 'string') {
      const hint = 'Export it as defineTool({ description, parameters, run }).';
      diagnostics.error(`A model cannot call "${name}", since it has no description.`, location, hint);
      return [];
    }
    const written = definition.parameters ?? {};
    const value = isJsonObject(written) && Object.keys(written).length === 0 ? NO_PARAMETERS : written;
    const open = () => ({ message: "A tool's parameters cannot refer to a file." });
    const schema = compileSchema({ name, value, locate: () => location, open }, diagnostics);
    if (schema?.isArray) diagnostics.error(`The parameters of "${name}" must be named, not a list.`, location);
    if (schema === undefined) return [];
    const call: Callable['call'] = async (given, options) => {
      const result = await host.callWithArguments(tool, stringifyJson(schema.validate(given).value), options);
      return result.startsWith('"') ? (parseJson(result) as string) : result;
    };
    const check = (given: JsonObject) => schema.validate(given).problems;
    return [{ name, description: definition.description, parameters: schema.json, check, call }];
  }

  private async ofServer({ server, tool, location }: ToolUse['served'][number]): Promise<Callable[]> {
    const starting = this.served.get(server) ?? this.start(server);
    this.served.set(server, starting);
    const callables = await starting;
    if (callables === undefined) return [];
    const chosen = callables.filter(({ name }) => tool === undefined || name === `${server.name}.${tool}`);
    const names = callables.map(({ name }) => name.slice(server.name.length + 1));
    if (chosen.length > 0) return chosen;
    const what = tool === undefined ? 'tools' : `tool "${tool}"`;
    this.report(`The MCP server "${server.name}" has no ${what}.`, location, tool && suggest(tool, names, 'tools'));
    return [];
  }

  private async start(server: McpServer): Promise<Callable[] | undefined> {
    const connection = new (await import('./mcp.js')).McpConnection(server, this.plan.project);
    this.connections.push(connection);
    try {
      return await connection.open();
    } catch (error) {
      if (!(error instanceof AgacError)) throw error;
      this.report(error.message, server.location, error.hint);
      return undefined;
    }
  }

  private report(message: string, location: Location, hint: string | undefined): void {
    this.diagnostics.error(this.plan.secrets.redactMessage(message), location, hint);
  }
}
