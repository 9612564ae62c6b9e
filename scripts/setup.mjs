// `npm run setup` installs the dependencies, and `npm run setup -- ci` does so from nothing, as `npm ci`.
// It runs before any package is there, so it imports none.

import { spawnSync } from 'node:child_process';
import { headerSettings } from './node-headers.mjs';

const INSTALL = ['install', '--no-save', '--prefer-offline'];

// npm names itself to the scripts that it runs, and hands them the settings of every .npmrc as variables.
const npm = process.env.npm_execpath;
if (npm === undefined) {
  console.error('Run this as `npm run setup`.');
  process.exit(2);
}

const words = process.argv.length > 2 ? process.argv.slice(2) : INSTALL;
const { status, error } = spawnSync(process.execPath, [npm, ...words, '--no-audit', '--no-fund'], {
  stdio: 'inherit',
  env: { ...process.env, ...headerSettings(process) },
});
if (error) throw error;
process.exit(status ?? 1);
