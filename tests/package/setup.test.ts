import { spawnSync } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { headerSettings } from '../../scripts/node-headers.mjs';
import { needs } from '../support/needs.js';
import { createProject, REPOSITORY } from '../support/project.js';

const HEADERS = {
  'node/include/node/common.gypi': '{}',
  'node/include/node/node_version.h': `
    #define NODE_MAJOR_VERSION 20
    #define NODE_MINOR_VERSION 19
    #define NODE_PATCH_VERSION 1`,
};

/** The program is reached through a link, as with most version managers. */
async function installedNode(files) {
  const folder = await createProject({ 'node/bin/node': '', ...files });
  symlinkSync(folder.path('node/bin/node'), folder.path('link'));
  return { execPath: folder.path('link'), version: 'v20.19.1', env: {}, prefix: folder.path('node') };
}

test('the headers beside the real program are used', async () => {
  const node = await installedNode(HEADERS);
  expect(headerSettings(node)).toMatchObject({ npm_config_nodedir: node.prefix });
});

test.each([
  ['are missing', {}, {}],
  ['lack the settings of the build', { ...HEADERS, 'node/include/node/common.gypi': undefined }, {}],
  ['are of another version', HEADERS, { version: 'v20.19.10' }],
  ['the user has replaced', HEADERS, { env: { NPM_CONFIG_NODEDIR: '/own' } }],
  ['the user gets from a mirror', HEADERS, { env: { npm_config_disturl: 'https://mirror.invalid' } }],
])('headers that %s are not used', async (_, files, differences) => {
  expect(headerSettings({ ...(await installedNode(files)), ...differences })).toEqual({});
});

test("an install script gets Node's own headers, unless an .npmrc names others", async (context) => {
  needs(context, 'npm', '--version');
  const project = await createProject({
    'package.json': { scripts: { setup: 'node scripts/setup.mjs', install: 'node note.cjs' } },
    'note.cjs': "require('node:fs').writeFileSync('nodedir', process.env.npm_config_nodedir ?? '');",
  });
  cpSync(join(REPOSITORY, 'scripts'), project.path('scripts'), { recursive: true });
  const env = { PATH: process.env.PATH, HOME: project.root, npm_config_globalconfig: project.path('none') };

  function nodedirWith(settings: string): string {
    project.write({ '.npmrc': `offline=true\nupdate-notifier=false\n${settings}` });
    const { status, stderr } = spawnSync('npm', ['run', 'setup'], { cwd: project.root, env });
    expect(status, String(stderr)).toBe(0);
    return project.read('nodedir');
  }

  const own = headerSettings({ execPath: process.execPath, version: process.version, env: {} });
  expect(nodedirWith('')).toBe(own.npm_config_nodedir ?? '');
  expect(nodedirWith('nodedir=/chosen')).toBe('/chosen');
});
