// Builds dist/. With --if-stale, it does nothing where dist/ was built from the present files.

import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isBuilt, recordBuild } from './build-state.mjs';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

function runOrExit(script) {
  const { status, error } = spawnSync(process.execPath, [script], { cwd: ROOT, stdio: 'inherit' });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

function build() {
  runOrExit(join('node_modules', 'typescript', 'bin', 'tsc'));
  runOrExit(join('dist', 'build.js'));
}

const canBeSkipped = process.argv.includes('--if-stale') && isBuilt(ROOT);
if (!canBeSkipped) recordBuild(ROOT, build);
