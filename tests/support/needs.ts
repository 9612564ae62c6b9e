import { spawnSync } from 'node:child_process';
import { skipIfQuick } from './quick.js';

/**
 * Skips the test, with a reason, unless the command succeeds on this machine. In CI a missing program is a failure.
 * Use it as the first line of a test: `needs(context, 'python3', '--version')`.
 */
export function needs(context, ...command: string[]): void {
  skipIfQuick();
  if (spawnSync(command[0], command.slice(1), { stdio: 'ignore' }).status === 0) return;
  const reason = `needs \`${command.join(' ')}\` to work`;
  if (process.env.CI) throw new Error(`This test ${reason}, and may not skip in CI.`);
  context.skip(reason);
}
