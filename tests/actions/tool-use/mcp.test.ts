import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { gate, PATIENTLY } from '../../support/chain.js';
import { IO, REPOSITORY, WORKFLOW } from '../../support/project.js';
import { errorsOf } from '../../support/workflow.js';
import { agentProject, calling, foundBy } from './rig.js';

const MODELS = ['openai:gpt-4o-mini', 'anthropic:claude-sonnet-4-5'];
const FILESYSTEM = join(REPOSITORY, 'node_modules/@modelcontextprotocol/server-filesystem/dist/index.js');

async function withFilesystem(respond) {
  const top = `mcp_servers: [{ name: fs, command: "${process.execPath}", args: ["${FILESYSTEM}", "\${NOTES}"] }]`;
  const project = await agentProject('tools: [fs]', respond, { 'notes/a.txt': 'Refunds take five days' }, top);
  project.env.NOTES = project.path('notes');
  const processes = () =>
    String(spawnSync('ps', ['-eo', 'args']).stdout)
      .split('\n')
      .filter((line) => line.includes(project.env.NOTES));
  return { project, processes };
}

test('a model does a task through the filesystem server, which does not outlive the run', async () => {
  const { project, processes } = await withFilesystem(
    calling(
      ['fs_read_text_file', { path: 'a.txt' }],
      ['fs_write_file', { path: 'b.txt', content: 'five' }],
      ['fs_read_text_file', {}],
    ),
  );
  for (const model of MODELS) {
    project.write({ 'notes/b.txt': undefined });
    await project.run({ model });
    expect(foundBy(project)).toEqual([
      'Refunds take five days',
      expect.stringContaining('b.txt'),
      'Error: The arguments are not valid: "path" is required',
    ]);
    expect(project.read('notes/b.txt')).toBe('five');
    expect(processes()).toEqual([]);
  }
});

test('nor does it outlive a run that is killed', async () => {
  const { project, processes } = await withFilesystem(() => gate().opened);
  const { child } = project.start(['run']);
  await vi.waitFor(() => expect(project.vendor.calls).toHaveLength(1), PATIENTLY);
  expect(processes()).not.toEqual([]);
  child.kill('SIGKILL');
  await vi.waitFor(() => expect(processes()).toEqual([]), { ...PATIENTLY, interval: 100 });
});

async function stockServer() {
  const http = createServer(async (request, response) => {
    if (request.headers.authorization !== 'Bearer stock-room-key') return void response.writeHead(401).end();
    const server = new McpServer({ name: 'stock', version: '1' });
    server.registerTool('count', { description: 'Counts an item', inputSchema: { item: z.string() } }, ({ item }) => {
      if (item === 'unicorns') throw new Error('Never heard of them');
      return { content: [{ type: 'text', text: `7 ${item}` }] };
    });
    server.registerTool('discard', { description: 'Throws an item away' }, () => expect.fail('It was not offered.'));
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    await server.connect(transport);
    await transport.handleRequest(request, response);
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const stop = () => void http.close().closeAllConnections();
  onTestFinished(stop);
  const top = `mcp_servers: [{ name: stock, url: "http://127.0.0.1:${http.address().port}/mcp", headers: { Authorization: "Bearer \${STOCK}" } }]`;
  return { top, stop };
}

test('a model does a task through a server on HTTP, with only the tool that is named', async () => {
  const { top, stop } = await stockServer();
  const respond = calling(['stock_count', { item: 'lamps' }], ['stock_count', { item: 'unicorns' }]);
  const project = await agentProject('tools: [stock.count]', respond, {}, top);
  expect(await errorsOf(project)).toMatchObject([
    { message: 'The MCP server "stock" could not be reached. STOCK is not set.' },
  ]);
  project.env.STOCK = 'stock-room-key';
  for (const model of MODELS) {
    const { calls } = await project.run({ model });
    expect(calls[0].tools.map(({ name }) => name)).toEqual(['stock_count']);
    expect(foundBy(project)).toEqual(['7 lamps', 'Error: Never heard of them']);
  }
  expect(project.read(`${IO}/outputs.db`)).not.toContain('stock-room-key');

  project.vendor.respond = (call) => stop() ?? respond(call);
  const stopped = await project.run({ fresh: true });
  expect([stopped.status, stopped.calls.length]).toEqual(['failed', 1]);
  expect(stopped.error.message).toMatch(/^The MCP server "stock" has stopped answering/);
});

test('a server that fails to start, and a tool that one lacks, are named before any call', async () => {
  const { top } = await stockServer();
  const broken = `{ name: broken, command: sh, args: [-c, "echo no licence >&2; exit 4"] }, { name: absent, command: no-such-program }, `;
  const project = await agentProject(
    'tools: [broken, absent, stock.cuont]',
    undefined,
    {},
    top.replace('[', `[${broken}`),
  );
  project.env.STOCK = 'stock-room-key';
  const errors = (await errorsOf(project)).sort((first, second) => first.underlined.localeCompare(second.underlined));
  expect(errors).toMatchObject([
    { message: expect.stringMatching(/"absent" could not be started.*not found/s) },
    {
      message:
        'The MCP server "broken" could not be started. It exited with status 4. Its error output ended with:\nno licence',
    },
    { underlined: 'stock.cuont', hint: 'Did you mean "count"?' },
  ]);
  project.edit(WORKFLOW, 'command: sh', 'url: "http://127.0.0.1:1"');
  expect((await errorsOf(project))[0].message).toBe('The server "broken" must be either a program or an address.');
});
