import type { Diagnostics } from '../base/diagnostic.js';
import { digestOf } from '../base/digest.js';
import type { Json } from '../base/json.js';
import type { McpServer, WorkflowWide } from './action/compiler.js';
import type { CheckedOutline } from './action/declarations.js';
import { commandFiles, digestOfFiles } from './action/watched-files.js';
import type { Compilation } from './compilation.js';
import type { Settings } from './config/cascade.js';
import { levelOf } from './config/cascade.js';
import { maskKeyShapes, variablesIn } from './project/secrets.js';
import { noteHeaders, noteVariables, textsOf } from './variables.js';

/** Returns undefined if a reported mistake leaves it unknown which servers there are. */
export async function compileServers(
  compilation: Compilation,
  outline: CheckedOutline,
): Promise<McpServer[] | undefined> {
  const { diagnostics, project, secrets } = compilation;
  if (outline.isLost('mcp_servers')) return undefined;
  const [level] = levelOf(outline, 'mcp_servers', outline.config.mcp_servers, true);
  const servers: McpServer[] = [];
  for (const [index, written] of level?.value.entries() ?? []) {
    const { name, command, args = [], url } = written;
    const location = (level as NonNullable<typeof level>).locate(index, 'name');
    const [env, headers] = [textsOf(written.env), textsOf(written.headers)];
    const isProgram = command !== undefined && url === undefined && written.headers === undefined;
    const isRemote = url !== undefined && (command ?? written.args ?? written.env) === undefined;
    if (!/^[\w-]+$/.test(name) || ['file', 'http'].includes(name) || servers.some((other) => other.name === name)) {
      const hint = 'Give each server a name of its own, of letters, digits, _ and -, other than file and http.';
      diagnostics.error(`A server cannot be named "${name}".`, location, hint);
    } else if (!isProgram && !isRemote) {
      const hint = 'Give it "command", with "args" and "env"; or else "url", with "headers".';
      diagnostics.error(`The server "${name}" must be either a program or an address.`, location, hint);
    }
    const vector = [command ?? '', ...args.map(String)];
    const texts = [...vector, url ?? '', ...Object.values(env)];
    noteVariables(compilation, texts);
    for (const variable of texts.flatMap(variablesIn)) secrets.addOfServer(variable);
    noteHeaders(compilation, headers);
    const files = await digestOfFiles(
      project.root,
      commandFiles(
        vector.map((text) => ({ text })),
        project.root,
      ),
    );
    const entry = JSON.stringify([name, vector, env, url, files] as Json);
    const digests = digestsOf(compilation, entry, [...texts, ...Object.values(headers)].flatMap(variablesIn));
    const reach = url === undefined ? { command: vector, env } : { url, headers };
    servers.push({ name, location, ...digests, ...reach });
  }
  return servers;
}

/** Credentials are left out, so that a new key causes no call to be made again. */
function digestsOf(
  { secrets }: Compilation,
  entry: string,
  variables: readonly string[],
): Pick<McpServer, 'digest' | 'formerDigest'> {
  const settings = variables.filter((name) => secrets.isListedAsNone(name));
  const values = settings.map((name) => secrets.valueForFingerprint(name));
  return {
    digest: digestOf([maskKeyShapes(secrets.withoutCredentials(entry)), ...values].join('\n')),
    formerDigest: digestOf(secrets.former.ofSetting(entry)),
  };
}

export function warnOfUnusedServers(
  settingsOfActions: readonly Settings<{ tools?: string | string[] }>[],
  { servers = [], sandbox }: WorkflowWide,
  diagnostics: Diagnostics,
): void {
  const listed = settingsOfActions.flatMap(({ values }) => values.tools ?? []);
  if (diagnostics.hasErrors) return;
  for (const { name, location } of servers) {
    if (listed.some((tool) => tool.split('.')[0] === name)) continue;
    diagnostics.warning(`No action uses the server "${name}".`, location, `Add "tools: [${name}]" to an llm action.`);
  }
  if (sandbox[0] && listed.length === 0) {
    diagnostics.warning(
      'The sandbox has no effect, since no action has "tools".',
      sandbox[0].locate(),
      'It binds only what a model calls.',
    );
  }
}
