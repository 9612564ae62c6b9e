import { fileURLToPath } from 'node:url';
import { spawnGuarded } from '../processes/guarded.js';
import type { Launch } from '../processes/worker.js';
import type { Environment } from '../program.js';

/** The build copies the `runtime` folder, so it lies beside this file in `dist` too. */
export function runtimeFile(name: string): string {
  return fileURLToPath(new URL(`./runtime/${name}`, import.meta.url));
}

export function pythonWorker(interpreter: string, root: string, env: Environment): Launch {
  const settings = { PYTHONDONTWRITEBYTECODE: '1', PYTHONUNBUFFERED: '1', PYTHONIOENCODING: 'utf-8:backslashreplace' };
  return async () => {
    const command = [interpreter, runtimeFile('agac_worker.py')];
    const child = await spawnGuarded({ command, cwd: root, env: { ...env, ...settings }, withChannel: true });
    child.stdin.end();
    return child;
  };
}
