import type { Location } from '../../../base/diagnostic.js';
import type { Tool } from '../../../tools/types.js';
import type { McpServer } from '../../../workflow/action/compiler.js';

export const BUILT_INS = ['file.read', 'file.write', 'http.get', 'http.post'] as const;

export type BuiltIn = (typeof BUILT_INS)[number];

export interface Sandbox {
  /** Each list must allow a tool. */
  tools: readonly (readonly string[])[];
  domains: readonly string[];
  /** The paths are absolute. Each list must allow a file, once links have been followed. */
  paths: readonly (readonly string[])[];
}

/** What the model of one action may call. */
export interface ToolUse {
  builtIns: readonly BuiltIn[];
  projectTools: readonly Tool[];
  /** An entry with no `tool` stands for all of its server's tools. */
  served: readonly { server: McpServer; tool?: string; location: Location }[];
  sandbox: Sandbox;
  mostCalls: number;
  /** This covers all but `mostCalls`, since a loop that fits a higher limit is the same loop. */
  digest: string;
  /** Answers may still be stored under this one. */
  formerDigest: string;
}

/** Says whether a tool is on every list, by its own name or by that of its server or its family of built-ins. */
export function allowsTool({ tools }: Sandbox, name: string): boolean {
  return tools.every((list) => list.some((entry) => coversName(entry, name)));
}

export function coversName(entry: string, name: string): boolean {
  return `${name}.`.toLowerCase().startsWith(`${entry.replace(/\.\*$/, '')}.`.toLowerCase());
}

/** An entry is `host`, `host:port` or `*.host`. `asked` has the same form. */
export function coversDomain(entry: string, asked: string): boolean {
  const [[host, port], [askedHost, askedPort]] = [hostAndPort(entry), hostAndPort(asked)];
  const isSameHost = host === askedHost || (host.startsWith('*.') && askedHost.endsWith(host.slice(1)));
  return isSameHost && (port === undefined || port === askedPort);
}

function hostAndPort(text: string): [string, string | undefined] {
  const [, host = '', port] = /^(.*?)\.?(?::(\d+))?$/.exec(text.toLowerCase()) ?? [];
  return [host, port];
}
