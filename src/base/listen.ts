import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import type { Hono } from 'hono';
import { messageOf, UsageError } from './errors.js';

const CLOSE_GRACE_MS = 1000;

export class PortTaken extends UsageError {}

export interface Listening {
  port: number;
  /** Gives the requests under way a moment to finish. */
  close(): Promise<void>;
}

export async function listen(app: Hono, host: string, port: number): Promise<Listening> {
  // By default the listener would replace the process's own Request and Response, which the vendors' SDKs use.
  const server = createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }));
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    if (isTaken)
      throw new PortTaken(`Port ${port} is in use.`, 'Stop the program that has it, or choose another port.');
    throw new UsageError(`Cannot listen on ${host}:${port}: ${messageOf(error)}`, 'Choose another address.');
  }
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const timer = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    },
  };
}
