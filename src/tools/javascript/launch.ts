import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { spawnGuarded } from '../processes/guarded.js';
import type { Launcher } from '../processes/tool-process.js';
import type { Environment } from '../program.js';

const PROCESS_MAIN = fileURLToPath(new URL('./worker-main.js', import.meta.url));

/** Tool processes keep this process's working folder, so that a timeout does not change what a relative path means. */
export function nodeLauncher(env: Environment): Launcher {
  return async () => {
    const isBuilt = existsSync(PROCESS_MAIN);
    const code = isBuilt ? '' : await bundleProcessMain();
    const child = await spawnGuarded({
      command: [process.execPath, isBuilt ? PROCESS_MAIN : '-'],
      env,
      withChannel: true,
    });
    child.stdin.end(code);
    return child;
  };
}

/** When agac runs from its TypeScript sources, Node is handed the process's program on standard input. */
async function bundleProcessMain(): Promise<string> {
  const esbuild = await import('esbuild');
  const { outputFiles } = await esbuild.build({
    entryPoints: [PROCESS_MAIN.replace(/js$/, 'ts')],
    define: { 'import.meta.url': JSON.stringify(import.meta.url) },
    bundle: true,
    platform: 'node',
    write: false,
  });
  return outputFiles.map((output) => output.text).join('');
}
