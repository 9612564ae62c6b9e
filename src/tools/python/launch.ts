import { fileURLToPath } from 'node:url';
import { spawnGuarded } from '../processes/guarded.js';
import type { Launcher } from '../processes/tool-process.js';
import type { Environment } from '../program.js';

/** The build copies the `runtime` folder, so it lies beside this file in `dist` too. */
export function runtimeFile(name: string): string {
  return fileURLToPath(new URL(`./runtime/${name}`, import.meta.url));
}

export function pythonLauncher(interpreter: string, root: string, env: Environment): Launcher {
  const settings = { PYTHONDONTWRITEBYTECODE: '1', PYTHONUNBUFFERED: '1', PYTHONIOENCODING: 'utf-8:backslashreplace' };
  return async () => {
    const command = [interpreter, runtimeFile('agac_process.py')];
    const child = await spawnGuarded({ command, cwd: root, env: { ...env, ...settings }, withChannel: true });
    child.stdin.end();
    return child;
  };
}
