import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { Redis } from 'ioredis';
import { expect, onTestFinished, vi } from 'vitest';
import { PATIENTLY, said } from '../../support/chain.js';
import { needs } from '../../support/needs.js';
import { TestProject, temporaryFolder } from '../../support/project.js';

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A Redis server of the test's own, which saves nothing. */
export async function startRedis(context) {
  needs(context, 'redis-server', '--version');
  const port = await freePort();
  async function start() {
    const child = spawn('redis-server', ['--port', `${port}`, '--bind', '127.0.0.1', '--save', ''], {
      cwd: temporaryFolder(),
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    let log = '';
    child.stdout.on('data', (chunk) => (log += chunk));
    await vi.waitFor(() => expect(log).toContain('Ready to accept'), PATIENTLY);
    return child;
  }
  let server = await start();
  const client = new Redis(port, '127.0.0.1', { lazyConnect: true }).on('error', () => {});
  onTestFinished(() => client.disconnect());
  return {
    url: `redis://127.0.0.1:${port}`,
    client,
    async kill() {
      server.kill('SIGKILL');
      await once(server, 'close');
    },
    async restart() {
      server = await start();
    },
  };
}

/** The project in another folder, without its input and results. */
export function copyOf(project: TestProject): TestProject {
  const copy = new TestProject(temporaryFolder(), project.vendor);
  cpSync(project.root, copy.root, { recursive: true, filter: (path) => !path.includes('agent_io') });
  return copy;
}

export async function startWorker(copy: TestProject, { url }, concurrency = 2) {
  const worker = copy.start(['worker', '--queue', url, '--concurrency', `${concurrency}`]);
  await said(worker, 'at a time');
  return worker;
}
