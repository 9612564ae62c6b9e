// Where SQLite's binding must be compiled, node-gyp downloads Node's headers, which fails on a closed network.
// Most installations of Node have the same headers beside the program.

import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** With any of these settings, the user has chosen the headers. */
const CHOICE_OF_HEADERS = /^npm_(config|package_config_node_gyp)_(nodedir|tarball|target|dist[-_]?url)$/i;

/** Returns the variables that make node-gyp use the headers that came with Node, or none if it should not. */
export function headerSettings({ execPath, version, env }) {
  const hasUserChosen = Object.entries(env).some(([name, value]) => CHOICE_OF_HEADERS.test(name) && value);
  if (hasUserChosen) return {};
  const prefix = dirname(dirname(realpathSync(execPath)));
  if (versionOfHeaders(join(prefix, 'include', 'node')) !== version) return {};
  // An older node-gyp reads only the first name, and npm means to stop passing that one on.
  return { npm_config_nodedir: prefix, npm_package_config_node_gyp_nodedir: prefix };
}

function versionOfHeaders(folder) {
  const versionFile = join(folder, 'node_version.h');
  if (!existsSync(versionFile) || !existsSync(join(folder, 'common.gypi'))) return undefined;
  const text = readFileSync(versionFile, 'utf8');
  const numberOf = (part) => new RegExp(`^#define NODE_${part}_VERSION (\\d+)`, 'm').exec(text)?.[1];
  return `v${['MAJOR', 'MINOR', 'PATCH'].map(numberOf).join('.')}`;
}
