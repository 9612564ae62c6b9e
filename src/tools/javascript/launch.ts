import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { spawnGuarded } from '../processes/guarded.js';
import type { Launch } from '../processes/worker.js';
import type { Environment } from '../program.js';

const WORKER_MAIN = fileURLToPath(new URL('./worker-main.js', import.meta.url));

/** Workers keep this process's working folder, so that a timeout does not change what a relative path means. */
export function nodeWorker(env: Environment): Launch {
  return async () => {
    const isBuilt = existsSync(WORKER_MAIN);
    const code = isBuilt ? '' : await bundleWorker();
    const child = await spawnGuarded({
      command: [process.execPath, isBuilt ? WORKER_MAIN : '-'],
      env,
      withChannel: true,
    });
    child.stdin.end(code);
    return child;
  };
}

/** Where agac runs from its TypeScript sources, Node is handed the worker on standard input. */
async function bundleWorker(): Promise<string> {
  const esbuild = await import('esbuild');
  const { outputFiles } = await esbuild.build({
    entryPoints: [WORKER_MAIN.replace(/js$/, 'ts')],
    define: { 'import.meta.url': JSON.stringify(import.meta.url) },
    bundle: true,
    platform: 'node',
    write: false,
  });
  return outputFiles.map((output) => output.text).join('');
}
